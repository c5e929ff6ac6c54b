"""The transmitter's position from a whole recording at once, with a map or without."""
