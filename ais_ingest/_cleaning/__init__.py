"""Reports to tracks: one UTC day at a time, and then joined across midnight."""
