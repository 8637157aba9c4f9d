"""Tracks or typed routes to a traffic image, and an image to the image of a scenario."""

from route_fit._check import check_image
from route_fit._from_routes import image_from_routes
from route_fit._from_tracks import image_from_tracks, images_by_period
from route_fit._reroute import reroute

__all__ = ["check_image", "image_from_routes", "image_from_tracks", "images_by_period", "reroute"]
