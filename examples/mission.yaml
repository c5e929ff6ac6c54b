# A mission for house.yaml. Corners are in metres, in the map's frame.
format_version: 1
likely:
  - [[6.2, 2.2], [10.0, 2.2], [10.0, 6.0], [6.2, 6.0]]  # last seen in the north-east room
keep_out:
  - [[3.6, -0.4], [5.0, -0.4], [5.0, 1.9], [3.6, 1.9]]  # a hole in the hall's floor
