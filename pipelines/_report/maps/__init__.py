"""The maps: their layers, the one to pan and zoom, and those for paper."""
