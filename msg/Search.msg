# The search that the robot is on.

# The goal's UUID in hexadecimal; empty while there is no search.
string id

builtin_interfaces/Time started

# In seconds; 0 for none.
float64 time_limit

# Whether the goal is a FindTransmitters goal, what that asks for, and what has been found so far.
bool several
string[] ids
uint32 count
Transmitter[] found
