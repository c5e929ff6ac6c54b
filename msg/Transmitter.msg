# One transmitter in a search for several.

# Named in the goal, and not heard so far.
string UNHEARD=unheard
# It waits its turn.
string HEARD=heard
# The robot is on its way to it.
string TARGET=target
# The robot has stood at it.
string FOUND=found
# Its place is known, but the robot cannot stand there or cannot prove that it does.
string LOCATED=located
# The robot has given up on it: no route leads there, or it has stopped sending.
string UNREACHABLE=unreachable

string id
string state

# The estimate in the map's frame as of the last sweep that was heard, or of the find, and its 2 x 2
# covariance, row by row. All NaN if it is unheard.
geometry_msgs/Point position
float64[4] covariance

# Seconds into the search at which that sweep came, or it was found. NaN if it is unheard.
float64 time
