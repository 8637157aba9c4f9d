"""A study's frequencies: the methods' keys and surroundings, and their tables."""
