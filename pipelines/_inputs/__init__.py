"""The small files that a study names, read and checked before any long work begins."""
