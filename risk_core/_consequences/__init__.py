"""What accidents do: impact energy, spills and material damage."""
