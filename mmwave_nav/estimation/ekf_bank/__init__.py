"""The paper's bank of extended Kalman filters: one for each way that a wave may come."""
