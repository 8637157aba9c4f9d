"""The XML model of IWRAP Mk2."""
