"""A first study file for some AIS."""
