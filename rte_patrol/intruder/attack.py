"""An attack: the next one, while the intruder waits for it, and one that has ended."""

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

from rte_patrol.intruder.looks import Looks
from rte_patrol.markov.threat import Threat


@dataclass
class NextAttack:
    """Where and when the intruder will strike. Times are seconds of patrol time."""

    threat: Threat
    looks: Looks = field(default_factory=lambda: Looks(random.Random()))
    waypoint: str | None = None  # once it is chosen
    wait: float = 0.0  # the absence after which it strikes
    deadline: float = math.inf  # when it succeeds, once an absence is being timed
    free_from: float = -math.inf  # when the last attack ended
    sighted: float = -math.inf  # when the camera last had its target in view during it, and missed

    @property
    def duration(self) -> float:
        """The seconds that it will take."""
        return self.threat.duration_at(self.waypoint)

    @property
    def is_timed(self) -> bool:
        return self.deadline < math.inf

    @property
    def start(self) -> float:
        """When it strikes, unless the robot comes back first."""
        return self.deadline - self.duration

    def time_from(self, waypoint: str, departure: float) -> None:
        """Time the absence that began with the visit at ``departure``."""
        self.waypoint = waypoint
        self.deadline, self.sighted = departure + self.wait + self.duration, -math.inf

    def is_noticed(self, time: float) -> bool:
        """Take a sighting of its target while it is under way, and say whether that ends it."""
        last, self.sighted = self.sighted, time
        return self.looks.notices(self.waypoint or "", time, last)

    def stop_timing(self) -> None:
        self.deadline = math.inf


class Attack(NamedTuple):
    """A finished attack. msg/Attack.msg documents each field."""

    robot_id: str
    run_id: str
    policy_id: str
    intruder_id: str
    sequence: int
    waypoint: str
    wait: float
    start_time: float
    end_time: float
    captured: bool
    attack_duration: float
    impatience: float
    knowledge: str
