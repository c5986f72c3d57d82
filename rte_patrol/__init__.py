# A ROS build replaces this file with an empty one, so the API lives in the subpackages.
# Extending the path lets these sources find the messages that the build generated.
__path__ = __import__("pkgutil").extend_path(__path__, __name__)
