"""A study's scenarios: their keys, what they plan, and the traffic that follows."""
