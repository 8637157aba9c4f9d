"""What helps, how sure the figures are, and whether they are acceptable."""
