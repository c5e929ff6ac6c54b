<?xml version="1.0"?>
<!-- What a user starts beside a base and a lidar: slam_toolbox, perhaps Nav2, and our nodes. It
     takes the arguments of robot.launch.xml. -->
<launch>
  <arg name="nav2" default="false"/>

  <node pkg="tf2_ros" exec="static_transform_publisher"
        args="--frame-id base_link --child-frame-id base_footprint"/>
  <group>
    <include file="$(find-pkg-share slam_toolbox)/launch/online_async_launch.py">
      <arg name="use_sim_time" value="true"/>
      <arg name="slam_params_file" value="$(find-pkg-share mmwave_nav)/config/turtlebot3_slam.yaml"/>
    </include>
  </group>

  <!-- The servers of navigation_launch.py that the stock tree uses, with their stock parameters. -->
  <group if="$(var nav2)">
    <set_parameters_from_file filename="$(find-pkg-share nav2_bringup)/params/nav2_params.yaml"/>
    <set_parameter name="use_sim_time" value="true"/>
    <node pkg="nav2_planner" exec="planner_server"/>
    <node pkg="nav2_bt_navigator" exec="bt_navigator">
      <!-- On a small, busy computer the servers often need more than the stock 20 ms to answer. -->
      <param name="default_server_timeout" value="500"/>
      <param name="default_cancel_timeout" value="500"/>
    </node>
    <node pkg="nav2_collision_monitor" exec="collision_monitor"/>
    <group>
      <set_remap from="cmd_vel" to="cmd_vel_nav"/>
      <node pkg="nav2_controller" exec="controller_server">
        <param name="FollowPath.visualize" value="false"/>
      </node>
      <node pkg="nav2_behaviors" exec="behavior_server"/>
      <node pkg="nav2_velocity_smoother" exec="velocity_smoother"/>
    </group>
    <node pkg="nav2_lifecycle_manager" exec="lifecycle_manager">
      <param name="autostart" value="true"/>
      <param name="node_names" value-sep=","
             value="controller_server,planner_server,behavior_server,velocity_smoother,collision_monitor,bt_navigator"/>
    </node>
  </group>

  <include file="$(find-pkg-share mmwave_nav)/launch/robot.launch.xml">
    <arg name="use_sim_time" value="true"/>
  </include>
</launch>
