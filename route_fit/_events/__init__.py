"""What the tracks show to have happened: encounters between ships, and ships adrift."""
