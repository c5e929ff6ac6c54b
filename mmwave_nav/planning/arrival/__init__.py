"""The last metres: what the signals near a place mean, and whether a search can end there."""
