"""Searches in Gazebo Harmonic, on a machine that has neither ros_gz nor slam_toolbox."""
