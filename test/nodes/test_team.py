"""A planner and its team, as processes."""

import signal

import pytest

from rte_patrol import topics
from rte_patrol.errors import PatrolError
from rte_patrol.nodes.launch.arguments import ROBOT
from rte_patrol.nodes.launch.plan import Then
from rte_patrol.nodes.launch.recording import recorder_command
from rte_patrol.planning import plan_team
from rte_patrol.roadmap import load_roadmap
from rte_patrol.teams import save_team
from rte_patrol.teams.team import territory
from rte_patrol.teams.team_file import plan_in
from support import ROOT
from support.launches import launch_plan, start

PAIR = ROOT / "test" / "data" / "release-2.0" / "team.json"


def test_the_others_guard_a_killed_robots_waypoints_until_it_returns(ros, tmp_path):
    team = plan_team(load_roadmap("office"), 3)
    save_team(team, tmp_path / "team.json")
    plan = launch_plan(
        policy=tmp_path / "team.json", intruder=False, time_scale=500, silence_timeout=4
    )
    visits = [ros.listen(topics.VISITS, robot) for robot in plan.robots]
    states, markers = ros.listen(topics.TEAM_STATE), ros.listen(topics.MARKERS)
    nodes = {name: start(ros, plan, name) for name in plan.nodes}

    def until_guarded(names, robots):
        marks = {robot: len(visits[robot]) for robot in robots}
        ros.until(
            lambda: (
                set(names)
                <= {v.waypoint for r in robots for v in visits[r][marks[r] :] if v.priority}
            )
        )

    def until_own_policies():
        own = [policy.id for policy in team.robots]
        ros.until(lambda: [seen and seen[-1].policy_id for seen in visits] == own)

    def until_stand_ins(robots):
        wanted = {policy.id for policy in team.one_fewer}
        ros.until(
            lambda: (
                {states[-1].policy_ids[r] for r in robots} == wanted
                and all(visits[r][-1].policy_id == states[-1].policy_ids[r] for r in robots)
            )
        )

    until_own_policies()
    bodies = ros.until(lambda: [m.markers for m in markers if len(m.markers) == 6])[0]
    assert len({(marker.ns, marker.id) for marker in bodies}) == 6
    assert len({(marker.color.r, marker.color.g, marker.color.b) for marker in bodies}) == 3

    nodes["robot2/patroller"].stop(signal.SIGKILL)
    # A robot is called silent a moment before the others are told to stand in for it.
    ros.until(lambda: states and list(states[-1].reasons) == ["", "it is silent", ""])
    until_stand_ins([0, 2])
    until_guarded(team.priorities, [0, 2])

    nodes["planner"].stop(signal.SIGKILL)  # the next one finds the stand-ins, and leaves them be
    before, count = states[-1], len(states)
    ros.start("planner", *plan.ros_arguments, join_timeout=8)
    ros.until(lambda: len(states) > count)
    assert states[count].policy_ids == before.policy_ids

    start(ros, plan, "robot2/patroller")
    until_guarded(territory(team.robots[1]), [1])
    until_own_policies()

    nodes["robot1/patroller"].stop()
    nodes["robot3/patroller"].stop()
    until_guarded(team.priorities, [1])  # by a plan that was made meanwhile
    assert any(state.unguarded for state in states)


def test_eight_robots_lose_no_visit(ros):
    plan = launch_plan(roadmap="grid4", robots=8, intruder=False, wait_for_subscribers=1)
    teams, nodes = ros.listen(topics.TEAM), [start(ros, plan, "planner")]
    team = plan_in(ros.until(lambda: teams)[0].team)
    visits = [ros.listen(topics.VISITS, robot) for robot in teams[0].robots]
    nodes += (
        ros.start(
            "patroller",
            *plan.ros_arguments,
            *plan.own_arguments[name],
            namespace=plan.namespace_of(name),
            time_scale=100,
        )
        for name in plan.patrollers
    )
    ros.until(lambda: min(map(len, visits)) >= 100)
    assert len(visits) == 8
    for seen, name, policy in zip(visits, plan.robots, team.robots, strict=True):
        assert [visit.sequence for visit in seen] == list(range(len(seen)))
        assert (seen[0].robot_id, seen[0].policy_id) == (name, policy.id)


def test_robots_that_start_full_take_turns_and_a_replan_keeps_the_team(ros):
    docks = ",".join(territory(policy)[0] for policy in plan_in(PAIR.read_text()).robots)
    plan = launch_plan(policy=PAIR, intruder=False, time_scale=1500, dock_waypoint=docks)
    states, teams = ros.listen(topics.TEAM_STATE), ros.listen(topics.TEAM)
    for name in plan.nodes:
        start(ros, plan, name)
    ros.until(lambda: {(True, False), (False, True)} <= {tuple(s.on_duty) for s in states})
    assert not any(state.unguarded for state in states)
    assert ros.call("patrol/replan").success
    ros.until(lambda: len(teams) == 2)


def test_a_launch_gives_each_robot_its_own(tmp_path):
    plan = launch_plan(robot_names="a, b", seed=7, dock_id="x,y", namespace="site")
    assert list(plan.nodes) == ["planner", "a/patroller", "b/patroller", "intruder"]
    own = [[plan.nodes[n][key] for key in ("robot_id", "seed", "dock_id")] for n in plan.patrollers]
    assert own == [["a", 7, "x"], ["b", 8, "y"]]
    assert plan.namespace_of("b/patroller") == "/site/b"
    assert plan.after_exit("a/patroller", -9, False)[0] is Then.GOES_ON
    command = recorder_command(tmp_path, plan.namespace, False, tmp_path, 0, plan.robots)
    assert {"/site/patrol/team", "/site/b/patrol/visits", "/site/patrol/stats"} <= set(command)


def test_a_launch_can_run_one_computers_part():
    assert list(launch_plan(ROBOT, only="patroller", namespace="robot1").nodes) == ["patroller"]
    base = launch_plan(ROBOT, only="planner", policy=PAIR, intruder=True)
    assert (list(base.nodes), base.robots) == (["planner", "intruder"], ["robot1", "robot2"])
    assert base.is_real
    assert list(launch_plan(robots=1).nodes) == ["planner", "patroller", "intruder"]


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"robots": 3, "dock_waypoint": "a"}, "each of the 3 robots needs its own"),
        ({"robots": 3, "robot_names": "a,b"}, "robot_names has 2"),
        ({"robot_names": "a,a"}, "a namespace of its own"),
        ({"robot_names": "a,2b"}, "no ROS name"),
        ({"robots": 3, "policy": PAIR}, "the team has 2 robots"),
        ({"robots": 2, "policy": PAIR.parents[1] / "release-1.0/policy.json"}, "one robot's"),
        ({"robots": 10**9}, "a team has 1 to"),
        ({"only": "robot"}, "planner, patroller or console"),
    ],
)
def test_a_team_that_makes_no_sense_is_refused(given, complaint):
    with pytest.raises(PatrolError, match=complaint):
        launch_plan(**given)
