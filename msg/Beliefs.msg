# What is believed about each transmitter in a search for several.

string search_id

# The newest sweep of any of them.
PosedSweep sweep

# Each with the last observation that it took in, which holds its id. The one with no id stands for
# all that have not been heard.
Belief[] beliefs

# How many observations each has taken in.
uint32[] updates
