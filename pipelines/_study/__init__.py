"""The study file: the keys of each section, and how the file is read and checked."""
