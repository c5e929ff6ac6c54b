# The paths that a receiver resolved at one moment. No paths means an outage.
# A radio fills whichever of aoa, snr_db and range_m it measures, with one value for each path, and
# leaves the others empty.

# When it was measured, and the antenna's frame. Leave the stamp zero for "now". Leave the frame
# empty to use the ros.antenna_frame parameter.
std_msgs/Header header

# Which transmitter was heard. May be empty.
string transmitter_id

# Angles of arrival in radians, anticlockwise from the antenna's +x, towards where the wave comes
# from. In any order.
float64[] aoa

# Levels in decibels over the noise, such as an RSSI in dBm plus 100.
float64[] snr_db

# Angles of departure in radians, in any frame. One for each angle of arrival, or empty.
float64[] aod

# Each path's whole length in metres, from a radio that measures time of flight.
# NaN or 0 means that this path's length is not known.
float64[] range_m
