<?xml version="1.0"?>
<!-- The search in Gazebo Harmonic, with our simulated radio. Needs ros_gz, and slam_toolbox unless
     slam:=false. It takes mission, page, record, one_process and respawn too, as robot.launch.xml
     does. -->
<launch>
  <arg name="world" default="apartment" description="apartment, office or a map's YAML file"/>
  <arg name="start" default="" description="'x y' or 'x y yaw'; needed with a map of your own"/>
  <arg name="transmitter" default="" description="'x y' or 'none'; needed with a map of your own"/>
  <arg name="slam" default="true"
       description="Map with slam_toolbox; or else use the given map, revealed as the robot goes"/>
  <arg name="gui" default="true" description="Open Gazebo's window"/>
  <arg name="rviz" default="true" description="Open RViz with our layout"/>
  <arg name="autostart" default="true" description="Search at once, without waiting for a goal"/>
  <arg name="params_file" default="$(find-pkg-share mmwave_nav)/config/mmwave_nav.yaml"
       description="Your parameter file; leave the frames and follower.output at their defaults"/>

  <!-- The world is written to this launch's own log folder before anything starts. -->
  <log message='$(command &apos;"$(exec-in-pkg mmwave-nav mmwave_nav)" world "$(var world)" --start $(var start) --tx $(var transmitter) --out "$(log_dir)"&apos; warn)'/>
  <let name="gz_window" value=""/>
  <let name="gz_window" value="-s --headless-rendering" unless="$(var gui)"/>
  <include file="$(find-pkg-share ros_gz_sim)/launch/gz_sim.launch.py">
    <arg name="gz_args" value="-r $(var gz_window) '$(log_dir)/world.sdf'"/>
    <arg name="on_exit_shutdown" value="true"/>
  </include>
  <node pkg="ros_gz_bridge" exec="parameter_bridge" output="screen">
    <param name="config_file" value="$(find-pkg-share mmwave_nav)/config/gazebo_bridge.yaml"/>
  </node>
  <node pkg="tf2_ros" exec="static_transform_publisher" name="lidar_mount"
        args="--z 0.2 --frame-id base_link --child-frame-id lidar"/>

  <!-- In a group, because slam_toolbox has an autostart argument too. -->
  <group if="$(var slam)">
    <include file="$(find-pkg-share slam_toolbox)/launch/online_async_launch.py">
      <arg name="autostart" value="true"/>
      <arg name="use_sim_time" value="true"/>
      <arg name="slam_params_file" value="$(find-pkg-share mmwave_nav)/config/gazebo_slam.yaml"/>
    </include>
  </group>
  <node unless="$(var slam)" pkg="tf2_ros" exec="static_transform_publisher" name="map_to_odom"
        args="--frame-id map --child-frame-id odom"/>

  <!-- The radio, and the driver of the robot's base: odometry, TF and the timeout of cmd_vel. -->
  <node pkg="mmwave_nav" exec="simulator" output="screen">
    <param from="$(var params_file)"/>
    <param name="use_sim_time" value="true"/>
    <param name="ros.sim_mode" value="$(if $(var slam) radio radio_and_map)"/>
    <param name="sim.map" value="$(var world)" type="str"/>
    <param name="sim.start" value="$(var start)" type="str"/>
    <param name="sim.transmitter" value="$(var transmitter)" type="str"/>
  </node>
  <include file="$(find-pkg-share mmwave_nav)/launch/robot.launch.xml">
    <arg name="use_sim_time" value="true"/>
    <arg name="namespace" value=""/>
  </include>
</launch>
