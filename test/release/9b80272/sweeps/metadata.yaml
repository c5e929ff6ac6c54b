rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 23000000000
  files:
  - duration:
      nanoseconds: 23000000000
    message_count: 121
    path: sweeps.mcap
    starting_time:
      nanoseconds_since_epoch: 1000000000
  message_count: 121
  relative_file_paths:
  - sweeps.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /map
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/OccupancyGrid
      type_description_hash: 
        RIHS01_8d348150c12913a31ee0ec170fbf25089e4745d17035792a1ba94d6f0bc0cfc7
  - message_count: 24
    topic_metadata:
      name: /tf
      offered_qos_profiles: ''
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: 
        RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
  - message_count: 24
    topic_metadata:
      name: /odom
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Odometry
      type_description_hash: 
        RIHS01_3cc97dc7fb7502f8714462c526d369e35b603cfc34d946e3f2eda2766dfec6e0
  - message_count: 24
    topic_metadata:
      name: /sweep
      offered_qos_profiles: ''
      serialization_format: cdr
      type: mmwave_nav/msg/Sweep
      type_description_hash: 
        RIHS01_fb7d2f229746a62bf4c22e2eaf4c75826d4b749a62548f2d7a552f57ae481c91
  - message_count: 24
    topic_metadata:
      name: /mmwave/posed_sweep
      offered_qos_profiles: ''
      serialization_format: cdr
      type: mmwave_nav/msg/PosedSweep
      type_description_hash: 
        RIHS01_14287f59230ad86530a2fc181b7dcd5d65f0baf27870d24366e0a8ac75631c5f
  - message_count: 24
    topic_metadata:
      name: /mmwave/observation
      offered_qos_profiles: ''
      serialization_format: cdr
      type: mmwave_nav/msg/Observation
      type_description_hash: 
        RIHS01_08eea7cd9fea3933841e0cbc467a0d57f61af085c6673e741811de0645eadb87
  version: 8
