# A laser scan that the follower has accepted, and where the robot was when it was measured.

# When it was measured, and the map's frame.
std_msgs/Header header

geometry_msgs/Pose robot

# Beams from the robot's centre, in radians anticlockwise from its +x and in metres. A range is
# infinite where nothing returns within range_max. Beams that prove nothing are left out.
float64[] angles
float64[] ranges
float64 range_max

# x, y of the lidar on the robot.
float64[2] lidar
