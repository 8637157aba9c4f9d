"""The keys that change only what the report shows."""

from pipelines._inputs.keys import Section


class ReportKeys(Section):
    """Keys at the top of the study file."""

    name: str
    description: str = ""
