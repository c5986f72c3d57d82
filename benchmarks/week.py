"""A week on a simulated clock: the real patroller, with deadlines, charging, faults and kills."""

import json
import math
import random
import signal
import sys
import time
from collections import Counter
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any

from benchmarks.measuring import Rows
from benchmarks.restarts import UNTIL_FORGOTTEN
from rte_patrol import topics
from rte_patrol.markov import Policy, State, Transition, save_policy
from rte_patrol.messages import stamp_of
from rte_patrol.roadmap import Waypoint

HOUR = 3600.0
WEEK = 168 * HOUR
TRIP = 400.0  # s between neighbours on a ring of six, at 1 m/s
LIMIT = 2 * HOUR
FAULT_RATE = 0.1
KILLS = 16  # in the first half of the week
VICTIMS = ("robot", "patroller", "docking server", "planner and patroller")
MEMORY_FROM = 0.5  # of the week; the patroller lives on from then, so that its memory can be judged
SERVERS = ("robot", "docking server")
SERVER_KILLS = (0.52, 0.55, 0.65, 0.75, 0.85, 0.95)  # of the week

_IDLE_PACE = 20  # s of the clock to a real one, while the robot waits for some process
_STEP = 200.0  # s at most, that the clock jumps by while the robot drives
_WAITING_STEP = 60.0  # while it charges or hangs
_BETWEEN_STEPS = 0.01  # s of real time
_STALL = 4 * HOUR  # without a visit; a charge takes under one


def week(folder: Path) -> Rows:
    """the nav2 driver for a simulated week, with deadlines, charging, 10% faults and kills"""
    from support.ros import Ros

    began = time.monotonic()
    with Ros(folder) as ros:
        run = _Run(ros)
        run.live()
    checks = _checks(run)
    yield ["what", "measured"]
    yield from _figures(run)
    yield from ([what, str(count)] for what, count in checks.items())
    yield ["real time", f"{time.monotonic() - began:.0f} s"]
    if any(checks.values()):
        raise SystemExit(f"the week failed: {', '.join(k for k in checks if checks[k])}")


def _ring() -> Policy:
    angles = [number * math.pi / 3 for number in range(6)]
    places = [
        Waypoint(f"w{i}", 1, TRIP * math.cos(a), TRIP * math.sin(a)) for i, a in enumerate(angles)
    ]
    moves = [Transition(i, (i + step) % 6, 1, 0.5) for i in range(6) for step in (1, 5)]
    return Policy(places, [State(i) for i in range(6)], moves, TRIP)


class _Run:
    """Owns the clock, which hurries only while the robot drives, charges or hangs."""

    def __init__(self, ros: Any) -> None:
        from rte_patrol.nodes.common.interfaces import message_class
        from rte_patrol.nodes.common.subscriptions import latched
        from support.robot import Dock, Robot

        self.policy, self.now = _ring(), 1.0
        self.visits, self.missed, self.failures = map(
            ros.listen, (topics.VISITS, topics.MISSED, topics.FAILURES)
        )
        self.arrivals: list[tuple[float, list[float]]] = []  # by the wall clock, as are these:
        self.claims: list[tuple[float, str]] = []
        self.kills: Counter[str] = Counter()
        self.memory: list[float] = []
        self.lowest = 1.0
        self._ros, self._statuses = ros, ros.listen(topics.STATUS)
        self._body: dict[str, Any] = {"at": [0.0, 0.0], "level": 1.0, "docked": False}
        self._read = self.now  # when the battery last was
        self._due: float | None = None  # of the robot's goal; infinite if that hangs
        self._hangs = False  # the docking server
        self._tick = message_class("rosgraph_msgs/msg/Clock")
        self._clock = ros.node.create_publisher(self._tick, "/clock", 1)
        battery, text = map(message_class, ("sensor_msgs/msg/BatteryState", "std_msgs/msg/String"))
        ros.node.create_subscription(battery, "battery_state", self._on_battery, 1)
        # Latched, as a restarted server may write before it has been discovered.
        ros.node.create_subscription(text, "diary", self._on_robot, latched(100))
        ros.node.create_subscription(text, "dock_diary", self._on_dock, latched(100))
        ros.node.create_subscription(
            message_class(topics.VISITS.type), topics.VISITS.name, self._on_visit, latched(100)
        )
        save_policy(self.policy, ros.folder / "ring.json")
        self.robot, self.dock = Robot(ros, **self._robot_orders()), Dock(ros, **self._dock_orders())
        self._planner = ros.start("planner", policy="ring.json")
        self._patroller = self._start_patroller()

    def live(self) -> None:
        rng = random.Random(0)
        shares = sorted(rng.uniform(0.02, MEMORY_FROM) for _ in range(KILLS))
        kills = [*zip(shares, cycle(VICTIMS)), *zip(SERVER_KILLS, cycle(SERVERS))]
        before = killed = time.monotonic()
        while self.now < WEEK and self.now < self._last_visit() + _STALL:
            if not self._patroller.running:
                raise SystemExit(f"the patroller ended:\n{self._patroller.output[-2000:]}")
            self._ros.idle(_BETWEEN_STEPS, nap=0.002)
            passed, before = time.monotonic() - before, time.monotonic()
            self.now += max(self._jump(), min(passed, 0.1) * _IDLE_PACE)
            tick = self._tick()
            tick.clock.sec, tick.clock.nanosec = divmod(int(self.now * 1e9), 10**9)
            self._clock.publish(tick)
            # Fast DDS keeps room for as many killed processes as it has ever listed at once.
            may_kill = not self.memory or before > killed + UNTIL_FORGOTTEN
            if kills and may_kill and self.now > kills[0][0] * WEEK:
                self._kill(kills.pop(0)[1])
                killed = time.monotonic()
            if self.now > WEEK * (MEMORY_FROM + 0.1 * (len(self.memory) + 1)) - HOUR:
                self.memory.append(self._patroller.memory("RssAnon"))
        self._ros.idle(1)

    def _last_visit(self) -> float:
        return stamp_of(self.visits[-1]) if self.visits else 0.0

    def _jump(self) -> float:
        if self._due is not None and self._due < math.inf:
            return min(self._due - self.now + 1e-3, _STEP)
        activity = self._statuses[-1].activity if self._statuses else "waiting"
        waits = self._due or self._hangs or activity == "charging"
        return _WAITING_STEP if waits and activity != "waiting" else 0.0

    def _kill(self, victim: str) -> None:
        self.kills[victim] += 1
        if victim == "robot":
            self.robot.process.stop(signal.SIGKILL)
            self._due = None
            self.robot.start(**self._robot_orders())
        elif victim == "docking server":
            self.dock.process.stop(signal.SIGKILL)
            self._hangs = False
            self.dock.start(**self._dock_orders())
        else:
            if not self._planner.running:
                self._planner = self._ros.start("planner", policy="ring.json")
            elif "planner" in victim:  # it stays dead until the patroller's next restart
                self._planner.stop(signal.SIGKILL)
            self._patroller.stop(signal.SIGKILL)
            self._patroller = self._start_patroller()
        if victim != "docking server":
            self._statuses.clear()  # so the clock idles until the patrol is heard again

    def _start_patroller(self) -> Any:
        # Answers take real time, of which a second is many on this clock.
        patient = {"accept_timeout": 900, "battery_timeout": 900, "charge_timeout": 1800}
        duties = {"max_absence": LIMIT, "dock_id": "home", "state_file": "state.json"}
        # The test robot's pose jumps at each arrival, so on the way it would seem to stand still.
        driver = {"driver": "nav2", "pose_topic": "no_pose", "use_sim_time": True}
        return self._ros.start("patroller", **driver, **patient, **duties)

    def _robot_orders(self) -> dict[str, Any]:
        battery = {"drain": 1 / (10 * HOUR), "charge": 1 / HOUR, "since": self._read}
        faults = {"fault_rate": FAULT_RATE, "seed": self.kills.total()}
        return {"sim_time": True, "speed": 1.0} | battery | faults | self._body

    def _dock_orders(self) -> dict[str, Any]:
        return {"staging": [0.0, 0.0], "fault_rate": FAULT_RATE, "seed": self.kills.total()}

    def _on_visit(self, visit: Any, info: Any) -> None:
        self.claims.append((info["source_timestamp"] / 1e9, visit.waypoint))

    def _on_battery(self, message: Any) -> None:
        self._body |= {"level": message.percentage, "docked": message.power_supply_status == 1}
        self._read, self.lowest = self.now, min(self.lowest, message.percentage)

    def _on_robot(self, message: Any) -> None:
        entry = json.loads(message.data)
        if entry["event"] == "began":
            self._due = entry["due"] or (math.inf if entry["fate"] == "stall" else None)
        elif entry["event"] in ("succeed", "abort", "canceled"):
            self._due = None
        if entry["event"] in ("succeed", "moved"):
            self._body["at"] = entry["to"]
        if entry["event"] == "succeed":
            self.arrivals.append((entry["wall"], entry["to"]))

    def _on_dock(self, message: Any) -> None:
        entry = json.loads(message.data)
        self._hangs = entry["event"] == "manoeuvre" and entry["fate"] == "stall"


def _long_gaps(run: _Run, slack: float) -> list[tuple[str, float, float]]:
    """Return each absence of over the limit plus ``slack``, by the stamps of the visits alone."""
    gaps = []
    for name in (waypoint.name for waypoint in run.policy.waypoints):
        times = [stamp_of(visit) for visit in run.visits if visit.waypoint == name]
        gaps += [(name, a, b) for a, b in pairwise([*times, run.now]) if b - a > LIMIT + slack]
    return gaps


def _checks(run: _Run) -> dict[str, int]:
    """Count what must not happen."""

    def explains(miss: Any, gap: tuple[str, float, float]) -> bool:
        deadline = stamp_of(miss) + miss.deadline - miss.patrol_time
        same = miss.waypoint == gap[0] and abs(deadline - gap[1] - LIMIT) < 1
        return bool(same and miss.cause)

    places = {waypoint.name: [waypoint.x, waypoint.y] for waypoint in run.policy.waypoints}
    arrivals, false = list(run.arrivals), 0
    for sent, name in run.claims:  # each needs an arrival of its own
        earlier = [to for at, to in arrivals if at <= sent]
        # On this clock, the next trip can be over before the state is saved and the visit sent.
        if earlier[-1:] == [places[name]]:
            del arrivals[: len(earlier)]
        elif earlier[-2:-1] == [places[name]]:
            del arrivals[: len(earlier) - 1]
        else:
            false += 1
            print(f"a visit to {name} at {sent} follows arrivals at {earlier}", file=sys.stderr)
    gaps, near_gaps = _long_gaps(run, 1.0), _long_gaps(run, -1.0)
    unreported = [gap for gap in gaps if not any(explains(miss, gap) for miss in run.missed)]
    for name, start, end in unreported:
        print(f"no report of the absence at {name} from {start} to {end}", file=sys.stderr)
    return {
        "flat batteries": int(run.lowest <= 0),
        f"stalls ({_STALL / HOUR:g} h without a visit)": int(run.now < WEEK),
        "false visits": false,
        "absences over the limit with no report": len(unreported),
        "reports with no such absence": sum(
            not any(explains(miss, gap) for gap in near_gaps) for miss in run.missed
        ),
        "whole MB that memory grew by": int(run.memory[-1] - run.memory[0]) if run.memory else 0,
    }


def _figures(run: _Run) -> Rows:
    def tally(counts: Counter[str]) -> str:
        return "; ".join(f"{what}: {count}" for what, count in counts.most_common())

    dockings = run.dock.events("dock") + run.dock.events("undock")
    for what, goals in (("navigation", run.robot.events("goal")), ("docking", dockings)):
        faults = sum(goal["fate"] not in ("drive", "work") for goal in goals)
        yield [f"{what} goals, and faults among them", f"{len(goals):,}, {faults}"]
    yield ["visits", f"{len(run.visits):,}"]
    yield ["charges", str(len(run.robot.events("docked")))]
    yield ["killed", tally(run.kills)]
    yield ["lowest battery", f"{run.lowest:.1%}"]
    longest = max(stamp_of(b) - stamp_of(a) for a, b in pairwise(run.visits))
    yield ["longest time between visits", f"{longest / HOUR:.1f} h"]
    yield ["absences over the limit", str(len(_long_gaps(run, 0.0)))]
    yield [
        "their reports, by cause",
        tally(Counter(m.cause.split(" from ")[0] for m in run.missed)),
    ]
    yield [
        "private memory at 60%, 70%, … of the week",
        ", ".join(f"{m:.1f}" for m in run.memory) + " MB",
    ]
