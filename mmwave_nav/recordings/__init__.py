"""Bearing logs and ROS bags, and finding the transmitter in them."""
