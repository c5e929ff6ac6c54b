# A made-up house, in the form in which `ros2 run nav2_map_server map_saver_cli` saves a map.
image: house.png
resolution: 0.05
origin: [-2.5, -2.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
