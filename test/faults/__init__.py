"""A seeded simulation of whole patrols under faults, on a virtual clock and with no ROS.

It runs the product's own patroller, coordinator and report. Only the world around them is made up:
the building, the robots, Nav2, the network and the operators. docs/development.md has the rules.
"""
