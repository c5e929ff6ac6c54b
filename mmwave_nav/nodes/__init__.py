"""One thin ROS 2 node for each stage, in a file named after it."""
