# A corrected sweep, and where the robot was when it was measured.

# When it was measured, and the map's frame.
std_msgs/Header header

geometry_msgs/Pose robot

# The standard deviation of the robot's position, in metres.
float64 position_sigma

# The antenna's position, with the heading that aoa is measured from.
geometry_msgs/Pose antenna

# As in Sweep, but strongest first.
float64[] aoa
float64[] snr_db
float64[] aod
float64[] range_m
string transmitter_id
