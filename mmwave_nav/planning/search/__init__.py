"""The default strategy, `belief`: a few modes that lead from silence to the transmitter."""
