"""Fits the radio model: search with it, refit it to those searches, and repeat."""
