"""What a running robot can be busy with: a module for each duty, and their order of rank."""

from rte_patrol.patrol.duties.base import Duty
from rte_patrol.patrol.duties.charging import Charging
from rte_patrol.patrol.duties.patrolling import Patrolling
from rte_patrol.patrol.duties.pausing import Pausing
from rte_patrol.patrol.duties.responding import Responding
from rte_patrol.patrol.duties.resting import Resting
from rte_patrol.patrol.duties.waiting import Waiting
from rte_patrol.patrol.duties.watching import Watching

__all__: list[str] = []

# The robot does the first that is due. Each has the key under which the state file keeps it.
DUTIES: dict[str, type[Duty]] = {
    "holds": Pausing,
    "sightings": Watching,
    "waiting": Waiting,
    "charging": Charging,
    "responding": Responding,
    "resting": Resting,
    "patrolling": Patrolling,
}
