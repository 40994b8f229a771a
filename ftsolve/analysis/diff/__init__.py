"""What a new version of a model does to its tops, and which of its changes does it."""
