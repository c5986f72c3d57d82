"""The objectives, by the names that users give them."""

from rte_patrol.planning.objectives import (
    capture,
    entropy_rate,
    guard,
    kemeny,
    return_entropy,
    stackelberg,
)
from rte_patrol.planning.solver.objective import Objective
from rte_patrol.planning.solver.tuning import Tuning

__all__: list[str] = []

_MODULES = {
    "return-entropy": return_entropy,
    "entropy-rate": entropy_rate,
    "kemeny": kemeny,
    "capture": capture,
    "stackelberg": stackelberg,
    "guard": guard,
}
BY_NAME: dict[str, Objective] = {name: module.OBJECTIVE for name, module in _MODULES.items()}
TUNINGS: dict[str, Tuning] = {name: module.TUNING for name, module in _MODULES.items()}
