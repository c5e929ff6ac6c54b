# A MikroTik wAP 60G on the robot; docs/mikrotik.md says how to set it up. Give a copy of this file to
# `mmwave-nav calibrate --array --config`, which adds the values that belong to your own device.
/**:
  ros__parameters:
    format_version: 1
    receiver:
      source: udp
      udp_port: 5600
      array: mikrotik_wap60g
      # It gives no level, and no range until `calibrate --array --distance` has fitted the offset.
      measures: angle
      # Beyond 46 degrees to either side, an angle has an alias.
      field_of_view_deg: 90.0
      # -1.0 if `mmwave-nav listen` shows a peer on the robot's left at a negative angle.
      aoa_sign: 1.0
      # About 6 degrees: the error among absorbers is 1 to 5, and a room adds reflections.
      aoa_sigma: 0.1
      # Where the router sits on the robot, and which way it faces.
      mount_x: 0.0
      mount_y: 0.0
      mount_yaw: 0.0
