"""A planner and two robots as processes, when robots stop, die or reboot."""

import signal

import pytest

from rte_patrol import topics
from rte_patrol.teams.team import territory
from rte_patrol.teams.team_file import plan_in
from support import ROOT

PAIR = ROOT / "test" / "data" / "release-2.0" / "team.json"
NAMES = ("robot1", "robot2")


class Pair:
    """With the nav2 driver, each patroller has a point robot."""

    def __init__(self, ros, driver="sim", planner=None, **parameters):
        from support.robot import Robot

        self.team, self._ros = plan_in(PAIR.read_text()), ros
        self._parameters = {"driver": driver} | parameters
        self.states, self.reports = (
            ros.listen(topics.TEAM_STATE),
            ros.listen(topics.DIAGNOSTICS, qos=10),
        )
        self.visits = [ros.listen(topics.VISITS, name) for name in NAMES]
        shared = {
            key: parameters[key] for key in ("time_scale", "max_absence") if key in parameters
        }
        timeouts = {"silence_timeout": 4, "pause_timeout": 1} | (planner or {})
        self.planner = ros.start("planner", policy=PAIR, driver=driver, **shared, **timeouts)
        if driver == "nav2":
            pytest.importorskip("nav2_msgs")
            self.robots = [Robot(ros, namespace=name, speed=200) for name in NAMES]
        self.patrollers = [self.start(robot) for robot in (0, 1)]
        self.until_state("", "")
        self.until_own_policies()

    def start(self, robot, **parameters):
        namespace = f"/{NAMES[robot]}"
        return self._ros.start("patroller", namespace=namespace, **self._parameters | parameters)

    def until_state(self, *reasons):
        self._ros.until(lambda: self.states and tuple(self.states[-1].reasons) == reasons)
        return self.states[-1]

    def until_own_policies(self):
        own = [policy.id for policy in self.team.robots]
        self._ros.until(lambda: [seen and seen[-1].policy_id for seen in self.visits] == own)

    def until_visited(self, robot, names):
        """Return the waypoints that a robot visits from now on, once these are among them."""
        seen, since = self.visits[robot], len(self.visits[robot])
        self._ros.until(lambda: set(names) <= {visit.waypoint for visit in seen[since:]})
        return {visit.waypoint for visit in seen[since:]}


def test_a_robot_that_cannot_move_is_covered_for_until_it_drives_again(ros):
    pair = Pair(ros, "nav2", time_scale=100, stall_timeout=1, goal_timeout=4)
    pair.robots[1].order(otherwise="stall")
    pair.until_state("", "it is stuck")
    pair.until_visited(0, pair.team.priorities)
    pair.robots[1].order(otherwise="drive")
    pair.until_state("", "")
    pair.until_own_policies()


def test_a_rebooted_robot_gets_its_territory_back_only_once_it_has_driven(ros):
    pair = Pair(ros, "nav2", time_scale=100, max_back_off=0.2)
    pair.patrollers[1].stop(signal.SIGKILL)
    pair.robots[1].process.stop()
    pair.until_state("", "it is silent")
    since = len(pair.states)
    pair.start(1)
    pair.until_state("", "it is waiting")
    pair.robots[1].start(speed=200, otherwise="reject")  # as Nav2 does until it is active
    ros.until(lambda: len([g for g in pair.robots[1].events("goal") if g["fate"] == "reject"]) > 3)
    assert not any(state.on_duty[1] for state in pair.states[since:])
    pair.robots[1].order(otherwise="drive")
    pair.until_state("", "")


def test_a_dead_team_guards_nothing_and_its_deadlines_are_reported(ros):
    missed = ros.listen(topics.MISSED)
    pair = Pair(ros, time_scale=200, max_absence=900)
    for patroller in pair.patrollers:
        patroller.stop(signal.SIGKILL)
    state = pair.until_state("it is silent", "it is silent")
    assert (any(state.on_duty), set(state.unguarded)) == (False, set(pair.team.priorities))
    ros.until(lambda: {deadline.waypoint for deadline in missed} == set(pair.team.priorities))
    assert {deadline.robot_id for deadline in missed} == {"team"}
    ros.until(lambda: "no robot is heard" in pair.reports[-1].status[0].message)
    assert pair.reports[-1].status[0].level == b"\2"


def test_a_closure_follows_its_waypoint_through_a_takeover(ros):
    from rte_patrol.srv import SetWaypoint

    pair = Pair(ros, time_scale=500)
    statuses = ros.listen(topics.STATUS, "robot1")
    name = territory(pair.team.robots[1])[0]
    assert ros.call("robot2/patrol/close", SetWaypoint, SetWaypoint.Request(waypoint=name)).success
    ros.until(lambda: statuses and name in statuses[-1].closed)
    pair.patrollers[1].stop(signal.SIGKILL)
    others = set(pair.team.priorities) - {name}
    assert name not in pair.until_visited(0, others) | pair.until_visited(0, others)
    assert ros.call("patrol/open", SetWaypoint, SetWaypoint.Request(waypoint=name)).success
    pair.until_visited(0, [name])


def test_with_a_simulated_clock_the_planner_reports_the_deadlines_of_dead_robots_by_it(ros):
    from rosgraph_msgs.msg import Clock

    clock, seconds = ros.node.create_publisher(Clock, "/clock", 10), [1000]

    def tick():
        seconds[0] += step
        message = Clock()
        message.clock.sec = seconds[0]
        clock.publish(message)

    step, missed = 1, ros.listen(topics.MISSED)
    ros.node.create_timer(0.02, tick)
    pair = Pair(ros, planner={"use_sim_time": True}, use_sim_time=True, max_absence=20_000)
    for patroller in pair.patrollers:
        patroller.stop(signal.SIGKILL)
    step = 100
    ros.until(lambda: {event.waypoint for event in missed} == set(pair.team.priorities))
