# The search that the robot is on.

# The goal's UUID in hexadecimal; empty while there is no search.
string id

# When it began or was resumed.
builtin_interfaces/Time started

# In seconds; 0 for none.
float64 time_limit

# Whether the goal is a FindTransmitters goal, what that asks for, and what has been found so far.
bool several
string[] ids
uint32 count
Transmitter[] found

# What else a node needs to join it: the rest of the table, the search's own seconds, and x, y of each
# point of the robot's trail. The task node sends this anew every few seconds.
Transmitter[] others
float64 elapsed
float64[] trail
