# A TurtleBot 3 Burger on Jazzy, with its LDS-01 lidar. Add your receiver's settings to a copy.
/**:
  ros__parameters:
    format_version: 1
    robot:
      # The corners of its plates lie 0.124 m behind and beside the wheels' axis.
      radius: 0.13
    follower:
      output: twist_stamped
      # The lidar sees 3.5 m, and reports 0 beyond. In a large room that is all that it reports.
      scan_no_return: zero
      # It turns five times a second.
      scan_timeout: 0.45
