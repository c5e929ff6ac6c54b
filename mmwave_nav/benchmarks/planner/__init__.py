"""The planner benchmark: IPDDP beside Fatrop and IPOPT, and how it scales."""
