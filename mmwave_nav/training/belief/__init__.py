"""Fits the belief grid's model: search with it, refit it on those searches, and repeat."""
