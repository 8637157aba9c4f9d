"""Find a network of links in the tracks, or take the analyst's, and put ships on it."""
