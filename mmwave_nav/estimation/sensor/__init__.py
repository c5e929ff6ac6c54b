"""What a receiver's numbers mean. The belief grid, the EKF bank and the batch fit all ask here."""
