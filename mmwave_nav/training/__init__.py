"""Fitting the shipped models to radio surveys."""
