"""A posterior over the transmitter's cell, from an explicit model of how the wave travels."""
