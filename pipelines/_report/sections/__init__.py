"""The report's sections, one module each. A section gives its blocks in order, and none if it has no data."""
