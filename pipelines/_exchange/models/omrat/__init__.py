"""The project files of OMRAT."""
