"""The geometry that all methods share: lanes, cells, structures and ground, in projected metres."""
