"""A study's traffic image: its keys, and the stage that builds it."""
