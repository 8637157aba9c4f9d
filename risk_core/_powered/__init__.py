"""Accidents of ships under power."""
