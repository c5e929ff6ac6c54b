cmake_minimum_required(VERSION 3.12)
project(mmwave_nav)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" msg/*.msg action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES builtin_interfaces geometry_msgs nav_msgs std_msgs)

# CMake will not export NumPy's headers from a virtual environment inside this folder.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")
endif()

# ament_python_install_package would clash with the generated messages, which share our package.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION "${python_dir}" PATTERN __pycache__ EXCLUDE)
install(DIRECTORY resource DESTINATION "${python_dir}/${PROJECT_NAME}")
install(DIRECTORY config launch resource DESTINATION share/${PROJECT_NAME})

# One script serves every executable: it runs what its own name says.
foreach(name
    ingestion classifier estimator map_converter planner follower task
    navigation simulator visualizer page recorder mmwave-nav)
  install(PROGRAMS scripts/executable DESTINATION lib/${PROJECT_NAME} RENAME ${name})
endforeach()
# Sourcing the workspace puts bin/ on the PATH.
install(PROGRAMS scripts/executable DESTINATION bin RENAME mmwave-nav)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
