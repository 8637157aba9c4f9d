# Shared between the packages, and not promised to users.
"""What an image shows about the sites of a study's structures."""

from route_fit._exposure import exposure
from route_fit._project_vessels import as_project_vessels, serving
from route_fit._tracks.activity import SAFETY_ZONE_M, farm_waters

__all__ = ["SAFETY_ZONE_M", "as_project_vessels", "exposure", "farm_waters", "serving"]
