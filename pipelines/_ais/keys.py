"""The keys of `[traffic]` that say where the AIS is and how to read it."""



from pipelines._inputs.keys import Section, StudyPath, StudyPaths


class AisKeys(Section):
    """Provider files, or a store that was filled before."""

    ais: StudyPaths = ()
    store: StudyPath | None = None
