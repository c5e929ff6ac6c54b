<?xml version="1.0"?>
<!-- The search in our own simulator. It takes the arguments of robot.launch.xml too. -->
<launch>
  <arg name="params_file" default="$(find-pkg-share mmwave_nav)/config/mmwave_nav.yaml"
       description="Your parameter file, begun from config/my_robot.yaml"/>
  <arg name="namespace" default="" description="The robot's namespace; /tf moves into it too"/>
  <arg name="use_sim_time" default="true" description="The simulator publishes /clock"/>
  <arg name="autostart" default="true" description="Search at once, without waiting for a goal"/>
  <arg name="map" default="" description="apartment, office or a map's YAML file, for sim.map"/>
  <arg name="start" default="" description="'x y' or 'x y yaw', for sim.start"/>
  <arg name="transmitter" default="" description="'x y', 'x y; x y' or 'none', for sim.transmitter"/>

  <include file="$(find-pkg-share mmwave_nav)/launch/robot.launch.xml"/>

  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <set_remap from="/tf" to="tf"/>
    <set_parameter name="use_sim_time" value="$(var use_sim_time)"/>
    <set_parameters_from_file filename="$(var params_file)"/>
    <!-- An argument that is left empty leaves the file's value. -->
    <set_parameter name="sim.map" value="$(var map)"
                   if="$(eval &quot;'$(var map)' != ''&quot;)"/>
    <set_parameter name="sim.start" value="$(var start)"
                   if="$(eval &quot;'$(var start)' != ''&quot;)"/>
    <set_parameter name="sim.transmitter" value="$(var transmitter)"
                   if="$(eval &quot;'$(var transmitter)' != ''&quot;)"/>
    <node pkg="mmwave_nav" exec="simulator" output="screen"/>
  </group>
</launch>
