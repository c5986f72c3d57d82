"""Finding the driver that a patroller is asked to use."""

import importlib

from rte_patrol.errors import PatrolError, quoted, suggestion
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.ros_names import missing_package
from rte_patrol.patrol import Driver
from rte_patrol.patrol.driver import SimulatedDriver

__all__: list[str] = []

_BUILT_IN = {"nav2": "rte_patrol.nodes.drivers.nav2:Nav2Driver"}


def load_driver(node: PatrolNode, name: str, seed: int | None = None) -> Driver:
    """Return the driver ``sim``, ``nav2`` or ``module:Class``, whose constructor takes the node."""
    if name == "sim":
        return SimulatedDriver(seed)
    module, colon, attribute = _BUILT_IN.get(name, name).partition(":")
    if not (colon and module):
        raise PatrolError(
            f"driver is {quoted(name)}, but must be 'sim', 'nav2' or 'module:Class'."
            + suggestion(name, ["sim", *_BUILT_IN])
        )
    try:
        driver_type = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError) as error:
        if name == "nav2" and "nav2_msgs" in str(error):
            raise missing_package("the nav2 driver", "nav2_msgs") from None
        raise PatrolError(f"cannot load the driver {quoted(name)}: {error}.") from None
    if not (isinstance(driver_type, type) and issubclass(driver_type, Driver)):
        raise PatrolError(f"{quoted(name)} must be a subclass of rte_patrol.patrol.Driver.")
    return driver_type(node)  # type: ignore[call-arg]
