<?xml version="1.0"?>
<package format="3">
  <name>nav2_msgs</name>
  <version>0.0.0</version>
  <description>Stands in for the action of Nav2 in the tests of mmwave_nav. Never install it.</description>
  <maintainer email="maintainers@example.invalid">The mmwave_nav maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
