"""An image to the image of a scenario: growth, rerouting, the grid and added traffic."""
