"""From a study's frequencies to its consequences, intervals and verdicts."""
