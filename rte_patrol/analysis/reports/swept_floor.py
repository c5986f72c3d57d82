"""What the camera really had in view of a guarded floor, by the poses in a recording."""

import math
from typing import Any, NamedTuple

import numpy as np

from rte_patrol.analysis.tables import Table, duration
from rte_patrol.analysis.zone_tables import zone_name
from rte_patrol.markov.chain import Floats
from rte_patrol.patrol import Visit
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.roadmap.guarded_floor import ELSEWHERE, NO_FLOOR
from rte_patrol.roadmap.maps.camera import Camera
from rte_patrol.roadmap.maps.occupancy import OccupancyMap
from rte_patrol.teams.plan import Plan

_BATCH = 1000  # poses


class SweptZone(NamedTuple):
    """What was in view of one zone. Areas are m², and times are seconds."""

    name: str
    area: float
    unseen: float
    planned_unseen: float
    longest_out_of_view: float | None  # of the points that were planned to be seen, and were


class SweptFloor:
    """Follows when each sample of a plan's floor was last in view. No time in a rest counts.

    A robot that gives no pose, as in a simulation, is taken to have driven the planned paths.
    Stamps are seconds of the recording.
    """

    def __init__(self, plan: Plan) -> None:
        floor = plan.site.guarded_floor
        assert floor is not None
        self.plan, self.floor = plan, floor
        self.poses = self.assumed = 0  # that were cast from, and legs that were taken as planned
        numbers, picture = floor.samples.cells(), floor.picture
        self._patch = numbers[numbers != NO_FLOOR]
        self._grid = OccupancyMap(picture.cells(), picture.resolution, picture.origin)
        step, sight = round(floor.samples.resolution / picture.resolution), plan.site.sight or 0.0
        self._camera = Camera(self._grid, numbers != NO_FLOOR, step, sight, floor.field_of_view)
        self._last, self._longest = np.zeros((2, len(self._patch)))
        self._is_seen = np.zeros(len(self._patch), bool)
        self._pending: list[tuple[float, float, float, float]] = []  # times and poses
        self._with_pose: set[str] = set()  # the robots that have given one since their last visit
        self._planned: dict[tuple[str, str], Any] = {}
        self._time, self._stamp, self._scale = 0.0, math.nan, 1.0

    def add_state(self, robot: str, state: RobotState, stamp: float, is_rest: bool) -> None:
        self._advance(stamp, is_rest)
        if math.isfinite(state.x + state.y + state.yaw) and self._grid.cell_at(state.x, state.y):
            self._with_pose.add(robot)
            self._pending.append((self._time, *self._grid.locate(state.x, state.y), state.yaw))
            if len(self._pending) == _BATCH:
                self._cast()

    def add_visit(self, robot: str, visit: Visit, stamp: float, is_rest: bool) -> None:
        self._scale = visit.time_scale
        self._advance(stamp, is_rest)
        if robot in self._with_pose:
            self._with_pose.remove(robot)
        elif (leg := (visit.previous, visit.waypoint)) in self.plan.patches_seen_on:
            if leg not in self._planned:
                is_seen = np.isin(self._patch, self.plan.patches_seen_on[leg])
                self._planned[leg] = np.flatnonzero(is_seen)
            self._cast()
            self._see(self._planned[leg], self._time)
            self.assumed += 1

    def longest_out_of_view(self) -> Floats:
        """Return the seconds for each sample, or NaN if it was never in view."""
        self._cast()
        return np.where(self._is_seen, np.maximum(self._longest, self._time - self._last), np.nan)

    def zones(self) -> list[SweptZone]:
        floor, longest = self.floor, self.longest_out_of_view()
        zone = np.array([patch.zone for patch in floor.patches])[self._patch]
        is_planned = np.isin(self._patch, list(self.plan.seen_patches))
        found, is_guarded = [], floor.is_guarded[self._patch]
        for number in (*range(len(floor.zones)), ELSEWHERE):
            if (own := is_guarded & (zone == number)).any():
                counts = (own, own & ~self._is_seen, own & ~is_planned)
                area, unseen, planned = (int(x.sum()) * floor.samples.resolution**2 for x in counts)
                times = longest[own & is_planned & self._is_seen].tolist()
                name = zone_name(floor, number)
                found.append(SweptZone(name, area, unseen, planned, max(times, default=None)))
        return found

    def table(self) -> Table:
        return ["zone", "floor", "never in view", "planned", "longest out of view"], [
            [name, f"{area:,.0f} m²", f"{unseen:,.1f} m²", f"{planned:,.1f} m²", duration(longest)]
            for name, area, unseen, planned, longest in self.zones()
        ]

    @property
    def title(self) -> str:
        """Say what the figures rest on."""
        sources = [f"{self.poses:,} recorded poses"] if self.poses else []
        if self.assumed:
            sources.append(f"the planned paths of {self.assumed:,} trips that had no pose")
        return f"what the camera swept, by {' and '.join(sources) or 'no pose and no trip'}"

    def fields(self) -> dict[str, Any]:
        zones = self.zones()
        return {
            "policy_id": self.plan.id,
            "floor_swept": 1 - sum(z.unseen for z in zones) / sum(z.area for z in zones),
            "poses": self.poses,
            "trips_without_pose": self.assumed,
            "zones": [zone._asdict() for zone in zones],
        }

    def _advance(self, stamp: float, is_rest: bool) -> None:
        if stamp > self._stamp and not is_rest:
            self._time += (stamp - self._stamp) * self._scale
        self._stamp = max(stamp, self._stamp)

    def _cast(self) -> None:
        if self._pending:
            rows, self._pending = np.array(self._pending), []
            for time, view in zip(
                rows[:, 0].tolist(), self._camera.views(rows[:, 1:]), strict=True
            ):
                self._see(view, time)
            self.poses += len(rows)

    def _see(self, samples: Any, time: float) -> None:
        self._longest[samples] = np.maximum(self._longest[samples], time - self._last[samples])
        self._last[samples], self._is_seen[samples] = time, True
