# What the planner made of one sweep.

# That sweep's stamp, and the map's frame.
std_msgs/Header header

# Only its id is filled in.
Search search

# searching, found, located, no_transmitter or unreachable; and why, for a person.
string outcome
string reason

# x, y of each point, from the robot on. Empty means stay.
float64[] path

# With an empty path: the yaw to turn to on the spot.
float64[<=1] heading

# x, y; or empty.
float64[<=2] goal

Estimate[<=1] transmitter

# How IPDDP ended, and whether the path is its result and not the seed route.
string solver_status
bool optimized

# The transmitter's 2 x 2 covariance expected at each point of the path; may be empty.
float64[] predicted_covariances

# In a search for several: each of them. `transmitter` is then the target's estimate.
Transmitter[] transmitters
