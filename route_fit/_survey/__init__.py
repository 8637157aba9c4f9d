"""The traffic survey: counts, distributions and main routes, straight from the tracks."""
