# The search that the robot is on.

# The goal's UUID in hexadecimal; empty while there is no search.
string id

# What the operator has the robot do: searching, paused or returning.
string activity "searching"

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

# In seconds since 1970: when it began, and the time of each of `found` and `others`, or else 0.
float64 began
float64[] times_of_day

# x, y; empty until the robot has set off.
float64[<=2] home

# The revision of the mission in force. The planner waits until it has that one.
string mission

# As in the actions' results; empty until it has ended.
string outcome
string reason
