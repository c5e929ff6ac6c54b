"""Runs a `belief.npz` of format 1, which holds two networks in place of the radio model.

Nothing else uses this, and `mmwave-nav train` no longer writes such files.
"""
