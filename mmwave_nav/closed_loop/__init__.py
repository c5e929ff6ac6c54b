"""A navigator on a simulated robot: what `run`, the benchmarks and the training all drive."""
