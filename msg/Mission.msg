# What the operator knows of a search, and where the robot must not go.

# The map's frame, or none.
std_msgs/Header header

# Areas to search first. Whatever is heard overrules them.
geometry_msgs/Polygon[] likely

geometry_msgs/Polygon[] keep_out

# The robot stays inside it. With no points there is none.
geometry_msgs/Polygon boundary

# As for Nav2's keep-out filter. With no cells, the mask that is in force stays.
nav_msgs/OccupancyGrid keep_out_mask

# The task node fills this in. It differs for each mission that has been in force.
string revision
