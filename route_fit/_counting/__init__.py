"""Count traffic on a network, and turn the counts into an image's tables."""
