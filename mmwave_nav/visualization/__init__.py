"""What to draw, said once for the replay, for pictures and for RViz."""
