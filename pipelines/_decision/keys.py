"""The keys for mitigation, consequences, uncertainty and acceptance."""



from pipelines._inputs.keys import Section


class DecisionKeys(Section):
    """Keys at the top of the study file."""
