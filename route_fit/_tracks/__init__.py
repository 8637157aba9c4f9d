"""What the tracks show before there is a network: samples, ships, work in farms, rests at anchor."""
