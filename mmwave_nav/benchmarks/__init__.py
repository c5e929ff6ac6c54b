"""Everything that measures the package. Only the command line imports it."""
