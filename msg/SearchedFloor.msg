# What a search has to show for itself.

string search_id

# The seconds of the search up to which this goes.
float64 elapsed

# 0 is searched, 50 is only seen, and 100 is out of reach.
nav_msgs/OccupancyGrid floor

# The way from the start to each transmitter that has been heard.
string[] ids
nav_msgs/Path[] ways
