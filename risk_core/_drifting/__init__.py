"""Accidents of disabled ships."""
