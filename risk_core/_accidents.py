"""The kinds of accident that are treated alike."""

ALLISIONS = ("powered_allision", "drifting_allision")
GROUNDINGS = ("powered_grounding", "drift_grounding")
COLLISIONS = ("collision", "anchorage_collision")
POWERED = ("powered_allision", "powered_grounding")
DRIFTING = ("drifting_allision", "drift_grounding")
