<?xml version="1.0"?>
<!-- The search on a robot that already runs its base, its lidar and SLAM. -->
<launch>
  <arg name="params_file" default="$(find-pkg-share mmwave_nav)/config/mmwave_nav.yaml"
       description="Your parameter file, begun from config/my_robot.yaml"/>
  <arg name="namespace" default="" description="The robot's namespace; /tf moves into it too"/>
  <arg name="use_sim_time" default="false" description="Take the time from /clock"/>
  <arg name="autostart" default="false" description="Search at once, without waiting for a goal"/>
  <arg name="one_process" default="false" description="Run the nodes together, to save memory"/>
  <arg name="respawn" default="false" description="Start a node again if it ends"/>
  <arg name="rviz" default="false" description="Open RViz with our layout"/>
  <arg name="mission" default="" description="A mission's YAML file: likely areas and forbidden zones"/>
  <arg name="page" default="false" description="Serve the live page, and log its address"/>
  <arg name="record" default="false" description="Record each search, for mmwave-nav replay"/>
  <arg name="mask_topic" default="keepout_filter_mask" description="The topic for Nav2's keep-out mask"/>
  <arg name="cmd_vel_topic" default="cmd_vel" description="The topic for the base's velocity commands"/>
  <arg name="scan_topic" default="scan" description="The topic for the lidar's scans"/>
  <arg name="map_topic" default="map" description="The topic for SLAM's map"/>
  <arg name="odom_topic" default="odom" description="The topic for the pose, with ros.pose_source odom"/>
  <arg name="pose_topic" default="pose" description="The topic for the pose, or with TF its covariance"/>
  <arg name="sweep_topic" default="sweep" description="The topic for a driver's sweeps"/>
  <arg name="goal_pose_topic" default="goal_pose" description="The topic for goals for Nav2"/>

  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <set_remap from="/tf" to="tf"/>
    <set_remap from="/tf_static" to="tf_static"/>
    <set_remap from="cmd_vel" to="$(var cmd_vel_topic)"/>
    <set_remap from="scan" to="$(var scan_topic)"/>
    <set_remap from="map" to="$(var map_topic)"/>
    <set_remap from="odom" to="$(var odom_topic)"/>
    <set_remap from="pose" to="$(var pose_topic)"/>
    <set_remap from="sweep" to="$(var sweep_topic)"/>
    <set_remap from="keepout_filter_mask" to="$(var mask_topic)"/>
    <set_remap from="goal_pose" to="$(var goal_pose_topic)"/>
    <set_parameter name="use_sim_time" value="$(var use_sim_time)"/>
    <node if="$(var rviz)" pkg="rviz2" exec="rviz2" output="log"
          args="-d $(find-pkg-share mmwave_nav)/config/mmwave_nav.rviz"/>

    <!-- Our matrices are small, and idle BLAS threads spin. -->
    <set_env name="OMP_NUM_THREADS" value="1"/>
    <set_parameters_from_file filename="$(var params_file)"/>
    <set_parameter if="$(var autostart)" name="ros.autostart" value="true"/>
    <set_parameter name="ros.mission" value="$(var mission)"
                   if="$(eval &quot;'$(var mission)' != ''&quot;)"/>
    <group unless="$(var one_process)">
      <node pkg="mmwave_nav" exec="ingestion" respawn="$(var respawn)" output="screen"/>
      <node pkg="mmwave_nav" exec="classifier" respawn="$(var respawn)" output="screen"/>
      <node pkg="mmwave_nav" exec="estimator" respawn="$(var respawn)" output="screen"/>
      <node pkg="mmwave_nav" exec="map_converter" respawn="$(var respawn)" output="screen"/>
      <node pkg="mmwave_nav" exec="planner" respawn="$(var respawn)" output="screen"/>
      <node pkg="mmwave_nav" exec="follower" respawn="$(var respawn)" output="screen"/>
      <node pkg="mmwave_nav" exec="task" respawn="$(var respawn)" output="screen"/>
    </group>
    <node if="$(var one_process)" pkg="mmwave_nav" exec="navigation" respawn="$(var respawn)"
          output="screen"/>
    <node pkg="mmwave_nav" exec="visualizer" respawn="$(var respawn)" output="screen"/>
    <node if="$(var page)" pkg="mmwave_nav" exec="page" respawn="$(var respawn)" output="screen"/>
    <node if="$(var record)" pkg="mmwave_nav" exec="recorder" respawn="$(var respawn)"
          output="screen"/>
  </group>
</launch>
