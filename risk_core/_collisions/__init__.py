"""Collisions between ships under way."""
