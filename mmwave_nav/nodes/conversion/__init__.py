"""The library's objects, to and from ROS messages and markers."""
