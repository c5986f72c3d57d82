"""The library and the command for pip. ROS builds go through CMakeLists.txt instead."""

from setuptools import find_packages, setup

SHARED = {f"rte_patrol.share.{folder}": folder for folder in ("config", "msg")}

setup(
    packages=find_packages(include=["rte_patrol*"], exclude=["rte_patrol.nodes*"]) + list(SHARED),
    package_dir=SHARED,
    package_data={"rte_patrol": ["py.typed"], "": ["*.yaml", "*.rviz", "*.msg", "*.css", "*.js"]},
)
