"""The keys that change only what the report shows."""

from pipelines._study.section import Section


class ReportKeys(Section):
    """Keys at the top of the study file."""

    name: str
    description: str = ""
