# The patrol of robot.launch.py. docs/ros-interface.md lists every parameter.
/**:
  ros__parameters:
    driver: nav2
