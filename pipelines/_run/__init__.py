"""A run: which stages are due, carrying them out, and publishing all that they made at once."""
