"""The experiments of the paper's sections V-A and V-B, and its Figure 1 and Table I."""
