"""A study's AIS: its keys, and the stage that fills the store."""
