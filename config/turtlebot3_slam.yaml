# slam_toolbox for a TurtleBot 3. All else keeps slam_toolbox's own default.
slam_toolbox:
  ros__parameters:
    # The LDS-01's range. The LDS-02 sees 8 m.
    max_laser_range: 3.5
    # A search heads into what it has just seen, so it needs a fresher map than the default gives.
    map_update_interval: 1.0
    minimum_travel_distance: 0.2
    minimum_travel_heading: 0.2
