"""The objectives, by the names that users give them."""

from rte_patrol.planning.objectives import (
    capture,
    entropy_rate,
    kemeny,
    return_entropy,
    stackelberg,
)

__all__: list[str] = []

BY_NAME = {
    "return-entropy": return_entropy.OBJECTIVE,
    "entropy-rate": entropy_rate.OBJECTIVE,
    "kemeny": kemeny.OBJECTIVE,
    "capture": capture.OBJECTIVE,
    "stackelberg": stackelberg.OBJECTIVE,
}
