"""Fits a position to every path of a whole recording at once, with the map."""
