# The method of Pfeiffer et al. as published: the link-state classifier, the EKF bank, and IPDDP with
# its cost on the covariance. It uses no belief grid. docs/paper.md says how it compares.
/**:
  ros__parameters:
    format_version: 1
    search:
      strategy: paper
