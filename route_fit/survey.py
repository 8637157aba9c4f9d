# Shared between the packages, and not promised to users.
"""What `pipelines` needs to survey the traffic in tracks."""

from route_fit._survey.logbook import Logbook
from route_fit._survey.routes import MainRoutes
from route_fit._survey.tables import survey_tables
from route_fit._survey.waters import Waters

__all__ = ["Logbook", "MainRoutes", "Waters", "survey_tables"]
