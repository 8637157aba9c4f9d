# Shared between the packages, and not promised to users.
"""What `pipelines` needs to set the methods beside what really happened."""

from risk_core._breakdowns import assumed_drift
from risk_core._history import Record

__all__ = ["Record", "assumed_drift"]
