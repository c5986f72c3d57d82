"""What a seed draws: a site, its robots, their settings and the faults."""

import random
from dataclasses import dataclass, replace

from faults import operations  # noqa: F401, which adds its kinds
from faults.building import (
    PLAIN,
    Style,
    draw_policy,
    draw_roadmap,
    draw_team,
    with_limit,
    with_stand_ins,
)
from faults.injection import KINDS
from rte_patrol.markov import Policy, TopUps
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.roadmap import Roadmap
from rte_patrol.teams import Team
from rte_patrol.teams.team import territory

FAULTS_BEGIN_BY = 1200.0  # s
WITH_TOP_UPS = 1_000_000  # the seeds from here on draw a patrol that tops up
WITH_PASSING = 2_000_000  # and these one that passes waypoints, with top-ups if the seed is odd
MIXED = 3_000_000  # and these any mixture of all features and faults
OPERATED = 4_000_000  # and these also alarms, sightings, shifts, and stand-ins that top up


@dataclass
class Hardware:
    """What a robot is like, which the patroller is not told."""

    dock: str  # the waypoint that its dock is at; empty if it has none
    level: float
    starts_on_dock: bool
    has_pose: bool
    percent: bool  # its battery's readings are out of 100
    has_status: bool  # its readings say whether it charges
    has_current: bool
    use_battery_status: bool  # Nav2's parameter
    nav2_patience: float  # s until Nav2 aborts a goal that makes no progress
    dock_server: str = "jazzy"  # or "humble", which undocks wherever it stands, or "create"


@dataclass
class Fault:
    kind: str
    robot: int
    waypoint: str
    start: float
    duration: float
    at_dock: bool  # it waits for the robot to go charging, if that comes soon
    in_passing: bool = False  # likewise, for it to wait at a waypoint whose goal still runs


@dataclass
class Scenario:
    seed: int
    roadmap: Roadmap
    plan: Policy | Team
    settings: list[PatrolSettings]
    hardware: list[Hardware]
    keeps_state: bool  # across a reboot, as with state_file
    faults: list[Fault]
    top_ups: tuple[TopUps, ...] = ()  # of each robot
    dock_is_set: bool = True  # otherwise only its policy tells a patroller of its dock's waypoint
    sim_time: bool = False

    @property
    def style(self):
        passing = bool(self.settings[0].pass_radius)
        return Style(passing, 400) if self.seed >= MIXED else Style(passing)

    def __str__(self):
        waypoints = (
            f"{w.name}{'' if w.priority else ' (junction)'}{w.duties or ''}"
            for w in self.roadmap.waypoints
        )
        edges = (f"{e.source}>{e.target} {e.time:.0f}" for e in self.roadmap.edges)
        lines = [", ".join(waypoints), ", ".join(edges), f"keeps its state: {self.keeps_state}"]
        lines += ["follows a simulated clock"] * self.sim_time
        for policy, settings, hardware in zip(
            policies_of(self.plan), self.settings, self.hardware, strict=True
        ):
            own = {k: v for k, v in vars(settings).items() if v != getattr(PatrolSettings, k)}
            lines += [
                f"{settings.robot_id} guards {territory(policy)}",
                f"  {own}",
                f"  {hardware}",
            ]
        if self.top_ups:
            lines += [f"{self.top_ups}, dock_waypoint is set: {self.dock_is_set}"]
        return "\n".join(lines)


def policies_of(plan):
    return plan.robots if isinstance(plan, Team) else (plan,)


def draw_plan(rng, roadmap, robots, top_ups=(), style=PLAIN):
    if robots > 1:
        return draw_team(rng, roadmap, robots, top_ups, style)
    return draw_policy(rng, roadmap, None, *top_ups, style=style)


def draw_scenario(seed):
    rng = random.Random(f"scenario {seed}")
    robots = rng.choice([1, 1, 1, 1, 2, 2, 2, 3, 3, 4])
    roadmap = draw_roadmap(rng, rng.randint(robots + 1, robots + 4))
    names = [waypoint.name for waypoint in roadmap.waypoints]
    # No walk through a site is longer than this, so each robot can meet such a limit.
    least = 1.5 * sum(edge.time for edge in roadmap.edges) + 10 * len(names) + 150
    if rng.random() < 0.2:
        guarded = [waypoint.name for waypoint in roadmap.waypoints if waypoint.priority]
        roadmap = with_limit(roadmap, rng.choice(guarded), round(least * rng.uniform(1, 1.5)))
    passing, mixed = seed >= WITH_PASSING, seed >= MIXED
    tops_up = seed % 2 if passing else seed >= WITH_TOP_UPS
    if mixed:
        passing, tops_up = rng.random() < 0.35, rng.random() < 0.5
    plan = draw_plan(rng, roadmap, robots, style=Style(passing))
    common = _draw_settings(rng, least, max(edge.time for edge in roadmap.edges))
    if passing:  # a robot drives 2 m in one step of the clock
        common["pass_radius"] = rng.choice([1.0, 2.5, 4.0])
    docking = rng.choice(["none", "waypoint", "waypoint", "id", "id", "both"])
    if tops_up:
        docking = rng.choice(["waypoint", "both"])
    settings, hardware = [], []
    for number, policy in enumerate(policies_of(plan)):
        dock = "" if docking == "none" else rng.choice(names)
        own = {
            "robot_id": f"robot{number + 1}",
            "start": rng.choice(["", rng.choice(territory(policy))]),
            "dock_waypoint": dock if docking in ("waypoint", "both") else "",
            "dock_id": "home" if docking in ("id", "both") else "",
        }
        settings.append(PatrolSettings(**common, **own))
        hardware.append(_draw_hardware(rng, dock))
        if mixed and docking in ("id", "both"):
            _draw_dock_server(rng, hardware[-1], has_waypoint=docking == "both")
    faults = _draw_faults(rng, robots, names, docking != "none", mixed)
    if mixed and len(faults) <= 1 and rng.random() < 0.7:  # so that a limit often binds
        settings = [replace(own, max_absence=round(least)) for own in settings]
    if seed >= OPERATED:
        faults = sorted(
            faults + _draw_operations(rng, robots, names, faults), key=lambda f: f.start
        )
    for fault in faults if passing else ():
        fault.in_passing = not fault.at_dock and rng.random() < 0.4
    scenario = Scenario(seed, roadmap, plan, settings, hardware, rng.random() < 0.6, faults)
    scenario.sim_time = mixed and rng.random() < 0.3
    return _with_top_ups(rng, scenario) if tops_up else scenario


def _with_top_ups(rng, scenario):
    """The planned battery is not quite the real one."""
    top_ups = tuple(
        TopUps(
            own.dock_waypoint,
            round(own.battery_life * rng.uniform(0.8, 1.4)),
            round(own.charge_time * rng.uniform(0.7, 1.2)),
            rng.choice([0, 16, 16]),
            2 * rng.randint(8, 25),
        )
        for own in scenario.settings
    )
    plan = draw_plan(rng, scenario.roadmap, len(top_ups), top_ups, scenario.style)
    if scenario.seed >= OPERATED and len(top_ups) > 1 and rng.random() < 0.7:
        plan = with_stand_ins(rng, plan, scenario.style)
    return replace(scenario, plan=plan, top_ups=top_ups, dock_is_set=rng.random() < 0.4)


def _draw_settings(rng, least_limit, longest_edge):
    """Batteries are small and timeouts short, so that a run sees charges. Their ratios are real."""
    return {
        "max_absence": rng.choice([0, round(least_limit * rng.uniform(1, 2))]),
        "retries": rng.choice([0, 1, 2, 2]),
        "leave_out": rng.choice([120, 300]),
        "resume_after": rng.choice([0, 30]),
        "low_battery": rng.choice([0.25, 0.3]),
        "resume_battery": rng.choice([0.7, 0.9, 0.9, 1.0]),
        "charge_timeout": rng.choice([30, 60]),
        "battery_life": round(rng.uniform(2800, 4000) + 8 * longest_edge),
        "charge_time": round(rng.uniform(300, 700)),
    }


def _draw_hardware(rng, dock):
    has_current = rng.random() < 0.6
    return Hardware(
        dock=dock,
        level=rng.choice([0.2, 1.0, round(rng.uniform(0.35, 0.7), 2), 0.5]),
        starts_on_dock=bool(dock) and rng.random() < 0.3,
        has_pose=rng.random() < 0.75,
        percent=rng.random() < 0.25,
        has_status=rng.random() < 0.7,
        has_current=has_current,
        use_battery_status=has_current and rng.random() < 0.4,
        nav2_patience=rng.choice([10, 40, 100]),
    )


def _draw_dock_server(rng, hardware, has_waypoint):
    hardware.dock_server = rng.choice(["jazzy", "humble", *["create"] * has_waypoint])
    if hardware.dock_server == "create":
        hardware.has_status = hardware.percent = hardware.use_battery_status = False
        hardware.has_current = True


def _draw_operations(rng, robots, names, faults):
    """Most come in the middle of a fault, or just before one."""
    kinds, drawn = [name for name, kind in KINDS.items() if kind.is_operation], []
    for _ in range(rng.choice([0, 1, 2, 3, 5])):
        near = (faults + drawn) and rng.random() < 0.7 and rng.choice(faults + drawn)
        start = near.start + rng.uniform(-30, 60) if near else rng.uniform(0, FAULTS_BEGIN_BY)
        robot = near.robot if near else rng.randrange(robots)
        seconds = rng.choice([rng.uniform(4, 60), rng.uniform(60, 600)])
        start, at_dock = min(max(start, 0), FAULTS_BEGIN_BY), bool(near and near.at_dock)
        drawn.append(Fault(rng.choice(kinds), robot, rng.choice(names), start, seconds, at_dock))
    return drawn


def _draw_faults(rng, robots, names, charges, mixed):
    """Some of the mixed seeds have no fault, as the patrol's job is judged best without any."""
    kinds = [
        name
        for name, kind in KINDS.items()
        if (charges or not kind.needs_dock) and (robots > 1 or not kind.needs_team)
        if (mixed or not kind.is_mixed) and not kind.is_operation
    ]
    faults = []
    if mixed and charges and rng.random() < 0.4:
        start = rng.uniform(0, FAULTS_BEGIN_BY)
        faults.append(Fault("the site rests", 0, names[0], start, rng.uniform(60, 400), False))
    for _ in range(0 if mixed and rng.random() < 0.2 else rng.randint(0, 9)):
        near = faults and rng.random() < 0.6 and rng.choice(faults)  # so that faults overlap
        start = near.start + rng.uniform(0, 60) if near else rng.uniform(0, FAULTS_BEGIN_BY - 200)
        faults.append(
            Fault(
                rng.choice(kinds),
                near.robot if near and rng.random() < 0.6 else rng.randrange(robots),
                rng.choice(names),
                min(start, FAULTS_BEGIN_BY),
                rng.choice([rng.uniform(4, 60), rng.uniform(60, 600)]),
                near.at_dock if near else charges and rng.random() < 0.4,
            )
        )
    return sorted(faults, key=lambda fault: fault.start)
