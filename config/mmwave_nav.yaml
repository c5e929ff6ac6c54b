# Every parameter of mmwave_nav, at its default, for looking up. Start your own file from
# my_robot.yaml and add only what you change, so that later releases can improve the rest.
# Made by `make parameters`.
/**:
  ros__parameters:
    format_version: 1

    # The robot's body, as the planner sees it.
    robot:
      # Radius of a circle around the robot.
      radius: 0.2  # 0 to 2 m; read at start
      # Least standard deviation assumed for the robot's position. It widens the safety margin.
      position_sigma: 0.0  # 0 to 1 m

    # The receiver and its antenna.
    receiver:
      # Where sweeps come from.
      source: "topic"  # topic, serial, udp
      # The serial device. A name in /dev/serial/by-id stays after an unplug.
      serial_port: "/dev/ttyUSB0"
      # Speed of the serial port.
      baud_rate: 115200  # 300 to 12000000 bit/s
      # Use RTS/CTS flow control.
      rts_cts: false
      # Local IP address to listen on. Whoever can send to it can steer the robot.
      udp_address: "127.0.0.1"
      # UDP port to listen on.
      udp_port: 5600  # 1 to 65535
      # CSV file or folder of beam patterns, which turn SNRs into an angle.
      beam_table: ""  # read at start
      # For raw phases: a built-in array, or a CSV file of element positions.
      array: "mikrotik_wap60g"  # read at start
      # Each element's own phase, from `mmwave-nav calibrate --array`.
      array_phases_deg: ""  # read at start
      # The transmitter to search for. If empty, the first one that is heard in each search, until
      # it has been silent for 15 s.
      transmitter_id: ""
      # Which of angle, level and range the radio gives, with spaces between, for the simulator to
      # report. Empty means angles and levels, or angles alone from raw phases.
      measures: ""
      # 1 if the receiver's angles grow anticlockwise, -1 if clockwise.
      aoa_sign: 1.0  # -1 to 1
      # The angle reported for a wave from where the antenna faces.
      aoa_zero: 0.0  # -6.283185307 to 6.283185307 rad
      # The pull of angles towards the antenna's axis. This times its sine is added to each.
      aoa_pull: 0.0  # -0.8 to 0.8 rad
      # Standard deviation of an angle of arrival.
      aoa_sigma: 0.35  # 0.001 to 1.5 rad
      # The share by which that is larger at right angles to the antenna's axis.
      aoa_sigma_growth: 0.0  # 0 to 20
      # Standard deviation of a level, besides the fading that the building causes.
      level_sigma_db: 1.5  # 0 to 30 dB
      # Standard deviation of a range in line of sight.
      range_sigma: 0.2  # 0.01 to 10 m
      # Standard deviation of what range_offset leaves of the radio's delays.
      range_offset_sigma: 1.0  # 0.001 to 100 m
      # The share of each error's variance that is fixed for a spot, and never averages out.
      spot_correlation: 0.5  # 0.01 to 1
      # Added to every SNR, so that line of sight nearby reads about 51 dB. The link-state
      # classifier and the baselines rely on that. The belief learns the gain for itself, but takes
      # a weak path near 0 dB for noise.
      snr_offset_db: 0.0  # -200 to 200 dB
      # Taken off every range, for the radio's own delays.
      range_offset: 0.0  # -10000 to 10000 m
      # Time from a measurement to its stamp or its arrival.
      latency: 0.0  # 0 to 5 s
      # How far the antenna is ahead of the robot's centre.
      mount_x: 0.0  # -5 to 5 m
      # How far it is to the left.
      mount_y: 0.0  # -5 to 5 m
      # Direction that the antenna faces, anticlockwise from the robot's +x.
      mount_yaw: 0.0  # -6.283185307 to 6.283185307 rad
      # Full width of the sector that the antenna sees. Under 360 the robot turns to look.
      field_of_view_deg: 360.0  # 30 to 360 deg
      # True for a linear array, which reports a wave from behind as its mirror image in front.
      mirrors_behind: false

    # Where to go, and when to stop.
    search:
      # How goals are chosen: belief, paper, paper_t0, follow_aoa, or package.module:Class.
      strategy: "belief"  # read at start
      # The robot has arrived when it is this near to the transmitter. A value under robot.radius
      # plus 0.3 m counts as that much, since the robot needs room to stand.
      arrival_radius: 0.5  # 0.3 to 5 m
      # How sure the robot must be that it is so near.
      arrival_confidence: 0.99  # 0.5 to 0.9999
      # Added to the distance of each place when goals are weighed. Less favours near places.
      distance_offset: 2.0  # 0.1 to 100 m
      # Scales the price of turning back or changing the target. That price grows while the robot is
      # on old ground.
      hysteresis: 0.5  # 0 to 10
      # The belief strategy's cost of uncertainty along a path.
      covariance_weight: 0.0  # 0 to 1000
      # Sweeps for which a clear path to an unchanged goal is kept.
      replan_steps: 10  # 1 to 1000
      # Tenths of a second after which unknown cells in plain view count as solid. It must outlast
      # SLAM's delay.
      map_patience: 100  # 1 to 100000

    # How a differential drive follows the path, and when it stops.
    follower:
      # Velocities on `cmd_vel`, goals for Nav2 by its action or its topic, or the path alone.
      output: "twist"  # twist, twist_stamped, navigate_to_pose, goal_pose, path; read at start
      # Commands a second.
      rate: 20.0  # 5 to 100 Hz; read at start
      # Top speed.
      max_speed: 0.22  # 0.01 to 2 m/s
      # Top rate of turn.
      max_turn_rate: 1.2  # 0.05 to 6 rad/s
      # Limit on speeding up and slowing down. A safety stop is not ramped.
      max_acceleration: 1.0  # 0.05 to 10 m/s²
      # The same limit for turning.
      max_turn_acceleration: 3.0  # 0.1 to 20 rad/s²
      # How far along the path the robot aims, at most.
      lookahead: 0.4  # 0.05 to 3 m
      # How far the robot may cut a corner.
      corner_tolerance: 0.015  # 0.005 to 0.5 m
      # How far along the path a goal for Nav2 lies.
      goal_distance: 2.0  # 0.5 to 20 m
      # Nav2's `xy_goal_tolerance`. Goals lie this far past the path's end.
      goal_tolerance: 0.25  # 0 to 1 m
      # The same for its `yaw_goal_tolerance`.
      goal_yaw_tolerance: 0.25  # 0 to 1 rad
      # Drive only where the scan shows a clear way.
      use_scan: true
      # Stop if the body would touch a scan point within this much travel along the path.
      stop_distance: 0.3  # 0.05 to 3 m
      # Scan points may reach this far inside robot.radius, to allow for their noise.
      scan_tolerance: 0.03  # 0 to 0.2 m
      # Nearer returns are ignored.
      scan_min_range: 0.0  # 0 to 2 m
      # What the lidar reports when nothing is in range, if that is not infinity or range_max.
      scan_no_return: "standard"  # standard, zero, not_a_number, over_max
      # The robot does not drive towards a wider sector with no valid range.
      scan_gap_deg: 30.0  # 1 to 360 deg
      # Stop when the pose is older than this.
      pose_timeout: 0.4  # 0.05 to 10 s
      # Stop when no path has come for this long. A slow receiver gets 1.5 of its periods, up to 3
      # s.
      path_timeout: 0.4  # 0.05 to 10 s
      # A scan counts for this long, if its stamp was no older when it came.
      scan_timeout: 0.4  # 0.05 to 10 s
      # Stop when another node has been silent for this long.
      heartbeat_timeout: 0.3  # 0.15 to 10 s

    # Frames, the task and the simulator node. The library reads none of these, and of the commands
    # only `run` reads one, the mission.
    ros:
      # Where the robot's pose comes from. A topic must be in the map's frame.
      pose_source: "tf"  # tf, odom, pose; read at start
      # The frame of the map.
      map_frame: "map"  # read at start
      # The frame of odometry.
      odom_frame: "odom"  # read at start
      # While SLAM pauses, odometry is trusted for this long.
      odom_limit: 30.0  # 0 to 1000000 s
      # The frame at the robot's turning centre, with +x forward.
      base_frame: "base_link"  # read at start
      # The antenna's frame in TF, for sweeps that name none. Empty means `receiver.mount_*`.
      antenna_frame: ""  # read at start
      # How long a sweep waits for the pose at its stamp.
      pose_wait: 0.5  # 0 to 5 s
      # The pose's covariance widens the safety margin, but counts for no more than this.
      max_position_sigma: 0.1  # 0 to 1 m
      # Search at start-up, without waiting for a goal.
      autostart: false  # read at start
      # Ends a search whose goal sets no limit of its own. 0 means never.
      time_limit: 0.0  # 0 to 1000000 s
      # A mission's YAML file, in force from the start.
      mission: ""  # read at start
      # Drive back to the start when a search ends, unless it was cancelled or interrupted, or ended
      # because the robot was held or no sweep came.
      return_home: false
      # Where the search is kept, to survive a restart. Empty means `mmwave_nav` in ROS's home,
      # `~/.ros`.
      state_folder: ""  # read at start
      # A search that was cut off goes on by itself if its node is back within this time. 0 means
      # never.
      resume_within: 60.0  # 0 to 1000000 s; read at start
      # Where each search's report goes. Empty means `findings` in `ros.state_folder`.
      findings_folder: ""  # read at start
      # Where the recorder's bags go. Empty means `recordings` in `ros.state_folder`.
      recordings_folder: ""  # read at start
      # What the simulator node provides. The last two follow another simulator's `true_pose`.
      sim_mode: "full"  # full, radio, radio_and_map; read at start
      # Search as fast as the nodes answer, not in real time.
      sim_fast: false
      # A folder for a rosbag2 of the simulated poses, sweeps and last map.
      sim_bag: ""  # read at start
      # Simulated sweeps a second.
      sim_sweep_rate: 10.0  # 0.1 to 100 Hz
      # Simulated map updates a second.
      sim_map_rate: 2.0  # 0.1 to 20 Hz

    # The live page, which the launch argument `page` starts.
    page:
      # The IP address that it listens on; 0.0.0.0 means all. Any but loopback needs a token.
      address: "127.0.0.1"  # read at start
      # 0 means any that is free.
      port: 8642  # 0 to 65535; read at start
      # If it is set, a browser must give this secret, of 12 letters or more.
      token: ""  # read at start

    # The link-state classifier.
    classifier:
      # A model file from `mmwave-nav train`. Empty means the shipped one.
      model: ""  # read at start
      # Judge each sweep together with the last metres of the run.
      use_history: true

    # Wall segments from the map: the mirrors of the reflection filters.
    walls:
      # Fit walls by fast region growth, or by the paper's slow mixture.
      method: "growth"  # growth, mixture; read at start
      # Anything shorter is not a wall.
      min_length: 0.4  # 0.05 to 10 m; read at start
      # How far a wall's surface may stray from a straight line. At least one cell is allowed.
      tolerance: 0.08  # 0.01 to 0.5 m; read at start

    # The circles that stand for obstacles in the trajectory optimizer.
    circles:
      # Most cells of a straight, roomy wall that share a circle. Doors and corners get one each.
      span: 4  # 1 to 16 cells; read at start

    # The bank of extended Kalman filters: one hypothesis for each way the wave may come.
    bank:
      # Keep filters for reflected waves, beside the line-of-sight filter.
      reflections: true
      # Most hypotheses kept at once; the lightest are retired. 0 turns the bank off.
      max_hypotheses: 6  # 0 to 64
      # Farthest that a filter is started along a bearing.
      max_range: 20.0  # 2 to 1000 m
      # A bearing more standard deviations off than this is ignored.
      gate: 3.5  # 1 to 10
      # Share of bearings expected to point anywhere at all.
      outlier_rate: 0.1  # 0.001 to 0.9
      # Standard deviation of the bearing error that sweeps from one spot share.
      bias_sigma: 0.08  # 0.001 to 1 rad
      # How far the robot moves before that error is new.
      bias_distance: 0.5  # 0.01 to 100 m
      # Standard deviation of the source's random walk, per sweep used.
      drift: 0.01  # 0 to 1 m

    # The belief grid.
    belief:
      # A model file from `mmwave-nav train`. Empty means the shipped one.
      model: ""  # read at start
      # Add the learned correction to the radio model.
      correction: true  # read at start

    # The baseline strategies: paper, paper_t0 and follow_aoa.
    paper:
      # The paper's T: the cost of uncertainty along a path.
      covariance_weight: 50.0  # 0 to 10000
      # T while the line-of-sight filter has settled.
      settled_covariance_weight: 1.0  # 0 to 10000
      # It has settled when its innovation's distance is below this.
      settled_mahalanobis: 0.1  # 0 to 10
      # How far the goal lies from the point of reflection, towards the transmitter.
      reflection_offset: 0.5  # 0 to 10 m
      # Sweeps for which a goal stands while no filter gives a new one.
      goal_sweeps: 10  # 1 to 1000
      # Whose filter steers after a reflection: the nearest wall along the bearing, as in the paper,
      # or the wall whose filter has predicted best.
      wall: "nearest"  # nearest, heaviest
      # Follow a reflection whose wall is not mapped, where the paper would explore.
      follow_unknown_walls: false
      # How far along the bearing follow_aoa puts its goal.
      aoa_step: 0.6  # 0.1 to 10 m
      # The robot is stuck when the signal has led it over one spot so often.
      stuck_visits: 5  # 2 to 100
      # How far a stuck robot explores, deaf to reflections. Each escape adds as much again.
      escape_distance: 2.0  # 0.1 to 100 m

    # The belief-space trajectory optimizer.
    trajectory:
      # Bend each route with IPDDP. False drives the grid's route.
      optimize: true
      # Spacing of a plan's points. Each brings one bearing.
      step: 0.25  # 0.05 to 2 m
      # Most steps to optimize. The rest of a longer route stays as it is.
      horizon: 40  # 2 to 1000
      # Bound on a step's x and y, as a multiple of the spacing.
      max_stretch: 1.2  # 1.01 to 10
      # Farthest that a plan may stray from the route.
      max_detour: 1.0  # 0.05 to 100 m
      # The paper's R: the cost of a step's squared length.
      control_weight: 0.01  # 1e-06 to 1000000
      # The paper's Q: the cost of the squared miss at the end.
      goal_weight: 50.0  # 0 to 1000000
      # Room left beside the robot, wherever it fits.
      margin: 0.05  # 0 to 1 m
      # Further margin, in standard deviations of the robot's position.
      safety_sigmas: 3.0  # 0 to 10
      # Obstacles that each step may curve around. Straight fences keep it from the others.
      nearest_circles: 3  # 0 to 100
      # Optimality error at which a solve ends.
      tolerance: 0.0001  # 1e-07 to 0.1
      # Most iterations of one solve.
      max_iterations: 200  # 1 to 10000
      # After this long, a solve returns the best safe path that it has.
      time_limit: 0.25  # 0 to 60 s

    # What the robot does when something is in its way.
    recovery:
      # Moving this far counts as progress.
      required_movement_radius: 0.1  # 0.01 to 2 m
      # After driving this long with no progress, the way counts as blocked. Nav2 gets 10 s more.
      movement_time_allowance: 3.0  # 0.5 to 3600 s
      # How long to wait for a way to clear before taking a much longer one.
      wait: 5.0  # 0 to 3600 s
      # A robot held up at one place for this long ends its search. One that is kept from driving,
      # by an emergency stop or a fault, waits twice as long.
      give_up_after: 90.0  # 1 to 86400 s
      # Free the map's obstacles that the scan sees through. Turn it off if the map shows glass,
      # stairs or forbidden areas.
      scan_clears_map: true

    # The simulator. The navigator reads none of these. If a file sets a noise under `receiver`,
    # such as `aoa_sigma`, and not its namesake here, the simulator uses that value.
    sim:
      # A built-in building (apartment, office) or a ROS map's YAML file.
      map: "apartment"  # read at start
      # A map's YAML file that the robot knows from the start, or `exact` for the true map. What its
      # lidar sees corrects that.
      floor_plan: ""  # read at start
      # A radio survey to replay, or one for each transmitter with ; between. Empty means the ray
      # tracer.
      survey: ""  # read at start
      # The robot's start, as 'x y' or 'x y yaw'. Empty means the building's own.
      start: ""  # read at start
      # The transmitter, as 'x y' or 'none'; or several, as 'x y; x y'. Empty means the building's
      # own.
      transmitter: ""  # read at start
      # Seed of the radio's noise.
      seed: 0  # 0 to 4294967295; read at start
      # Gaussian noise on each angle of arrival.
      aoa_sigma: 0.35  # 0 to 3 rad
      # Gaussian noise on each level.
      level_sigma_db: 0.0  # 0 to 30 dB
      # The share of each noise's variance that is fixed for a spot.
      spot_correlation: 0.0  # 0 to 1
      # Share of the angles that are replaced by uniform ones.
      outlier_share: 0.0  # 0 to 1
      # Added to every SNR.
      snr_offset_db: 0.0  # -60 to 60 dB
      # Report the strongest path alone, with no SNR.
      bearing_only: false
      # Report the strongest path alone, with all that it has.
      one_path: false
      # Report angles of departure too.
      report_aod: false
      # Report each path's whole length too.
      report_range: false
      # Gaussian noise on each reported length.
      range_sigma: 0.1  # 0 to 10 m
      # Share of the sweeps in which the transmitter sends.
      send_share: 1.0  # 0 to 1
      # The walls' material in the ray tracer.
      walls: "homes"  # homes, plasterboard, concrete; read at start
      # Range of the lidar.
      lidar_range: 3.5  # 0.5 to 30 m
      # Width of the lidar's forward sector.
      lidar_field_deg: 360.0  # 30 to 360 deg; read at start
      # Map as slam_toolbox does: late, with thick walls and ghosts, and a pose that wanders.
      slam: false  # read at start
      # People who walk about, and shade the radio.
      people: 0  # 0 to 200; read at start
      # Boxes that the scan shows and the map never does.
      unmapped_boxes: 0  # 0 to 200; read at start
      # Boxes below the lidar, which stop the robot.
      unseen_boxes: 0  # 0 to 200; read at start
      # A wall this near to the robot's centre is a collision.
      body_radius: 0.0  # 0 to 2 m; read at start
