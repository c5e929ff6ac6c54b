# What is believed about one transmitter after one observation.

# The search that this belongs to; see Search.
string search_id

Observation observation

# The best estimate; empty while nothing has been heard.
Estimate[<=1] transmitter

# Heaviest first.
Hypothesis[] hypotheses

# The probability that each cell holds the transmitter, laid out like an OccupancyGrid; may be empty.
nav_msgs/MapMetaData posterior_info
float32[] posterior
