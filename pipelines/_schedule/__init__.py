"""A study that is kept up to date: downloads, the rolling window, what changed, and the deployment."""
