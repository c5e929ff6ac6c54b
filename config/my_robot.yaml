# Copy this file for your own robot. Add only what you change: docs/parameters.md lists the rest.
/**:
  ros__parameters:
    format_version: 1
    robot:
      radius: 0.2               # metres, round the whole robot with its antenna
    follower:
      output: twist             # or twist_stamped, as your base needs; navigate_to_pose for Nav2
      max_speed: 0.22           # metres a second
    receiver:
      source: udp               # or serial, with serial_port; or topic, for a ROS driver
      field_of_view_deg: 360.0  # what the antenna hears
      mount_x: 0.0              # metres ahead of the robot's centre
      mount_yaw: 0.0            # radians to the left of straight ahead
