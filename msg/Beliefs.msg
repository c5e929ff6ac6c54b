# What is believed about each transmitter that a search follows.

string search_id

# The newest sweep of any of them.
PosedSweep sweep

# Each with the last observation that it took in, which holds its id. The one with no id is the
# transmitter of a search for one; in a search for several it stands for all that are unheard.
Belief[] beliefs

# How many observations each has taken in.
uint32[] updates
