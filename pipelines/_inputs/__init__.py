"""The study file and the small files that it names, read and checked before any long work begins."""
