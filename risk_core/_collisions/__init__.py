"""Collisions between ships."""
