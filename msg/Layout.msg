# The map as shapes. The map converter sends its walls, and the planner its circles.

# In the map's frame.
std_msgs/Header header

# A wall keeps its id while the map grows.
int64[] wall_ids

# x1, y1, x2, y2 of each wall.
float64[] walls

# x, y, radius of each circle. They cover the obstacles beside the planner's present path.
float64[] circles
