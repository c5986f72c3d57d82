"""A launch that is refused changes nothing. The nodes run as a launch's plan starts them."""

import signal

import pytest

from rte_patrol import topics
from rte_patrol.markov import save_policy
from rte_patrol.nodes.common.launch_claims import LaunchClaims
from rte_patrol.nodes.common.launch_watchdog import LaunchWatchdog
from rte_patrol.nodes.launch.arguments import ROBOT, SIM
from rte_patrol.nodes.launch.plan import Then, plan_launch
from support import ROOT
from support.site import PLACES
from support.sites import yard

PAIR = ROOT / "test" / "data" / "release-2.0" / "team.json"


class Nodes:
    """The nodes of one launch plan."""

    def __init__(self, ros, file, without=(), **given):
        given = {name: str(value) for name, value in given.items()}
        self.plan = plan_launch(file, file.request(given, given))
        self._ros, self._watchdog = ros, LaunchWatchdog()
        self.claims = LaunchClaims(self._watchdog.folder, self.plan.claimants)
        names = [*self.plan.nodes, *(["claim_keeper"] if self.plan.keeps_claims else [])]
        self.processes = {name: self.start(name) for name in names if name not in without}

    def start(self, name):
        return self._ros.start(
            name.rpartition("/")[2],
            *self.plan.ros_arguments,
            *self.plan.own_arguments.get(name, []),
            namespace=self.plan.namespace_of(name),
            environment=self._watchdog.environment | self.claims.environment(name),
        )

    def until_refused(self):
        """Wait for the refusal, and then for longer than a launch takes to end the rest."""
        self._ros.until(lambda: self.claims.is_refused)
        self._ros.until(lambda: any(p.exit_code == 2 for p in self.processes.values()))
        self._ros.idle(3)
        assert {process.stop() for process in self.processes.values()} <= {0, 2}
        return "".join(process.output for process in self.processes.values())


@pytest.fixture
def robot(ros):
    pytest.importorskip("nav2_msgs")
    from support.robot import Robot

    save_policy(yard(), ros.folder / "yard.json")
    return Robot(ros)


@pytest.mark.parametrize("file", [ROBOT, SIM], ids=["robot", "simulation"])
def test_a_second_launch_publishes_and_writes_nothing(ros, robot, office_file, file):
    policies, visits, stats = map(ros.listen, (topics.POLICY, topics.VISITS, topics.STATS))
    Nodes(ros, ROBOT, policy="yard.json")
    ros.until_more(visits, 3)
    second = Nodes(ros, file, policy=office_file, intruder=True, state_file="second.json")
    second.until_refused()
    ros.until_more(visits, 5)
    assert ([policy.policy_id for policy in policies], stats) == ([yard().id], [])
    assert all(goal["to"] in PLACES.values() for goal in robot.events("goal"))
    assert not list(ros.folder.glob("second*"))


def test_a_launch_keeps_its_robot_while_its_patroller_is_respawned(ros, robot, office_file):
    from rte_patrol.nodes.common.presence import RESERVED

    policies, visits = ros.listen(topics.POLICY), ros.listen(topics.VISITS)
    presences = ros.listen(topics.PRESENCE._replace(depth=100))
    first = Nodes(ros, ROBOT, policy="yard.json")
    ros.until(lambda: visits and any(p.standing == RESERVED for p in presences))
    first.processes["patroller"].stop(signal.SIGKILL)
    assert "another launch" in Nodes(ros, ROBOT, policy=office_file).until_refused()

    third = Nodes(ros, ROBOT, policy=office_file)  # which starts together with the respawn
    respawned = first.start("patroller")
    third.until_refused()
    ros.until(lambda: visits[-1].run_id != visits[0].run_id)
    assert respawned.running
    assert {message.policy_id for message in policies + visits} == {yard().id}

    respawned.stop(signal.SIGKILL)
    first.claims.release("patroller")  # it has been given up
    ros.until(lambda: any(p.standing == p.LEAVING and "launch" in p.run_id for p in presences))
    ros.until_said(ros.start("patroller", driver="nav2"), "following policy")


@pytest.mark.parametrize("only", ["", "planner"])
def test_a_second_planner_of_a_team_gives_no_order(ros, only):
    teams, turns = ros.listen(topics.TEAM), ros.listen(topics.TURN, "robot1", qos=100)
    stats, statuses = ros.listen(topics.STATS), ros.listen(topics.STATUS, "robot1")
    first = ros.start("planner", policy=PAIR)
    ros.until(lambda: teams and turns)
    second = Nodes(ros, SIM, policy=PAIR, only=only)
    assert "another planner serves the team in '/'" in second.until_refused()
    assert (len(teams), stats, statuses) == (1, [], [])
    assert not any(turn.simulated for turn in turns)

    assert first.stop() == 0
    ros.start("planner", policy=PAIR)
    ros.until(lambda: len(teams) == 2)


def test_a_team_is_refused_whole_if_one_of_its_robots_is_taken(ros):
    policies, statuses = ros.listen(topics.POLICY, "robot1"), ros.listen(topics.STATUS, "robot2")
    teams, own = ros.listen(topics.TEAM), ros.listen(topics.STATUS, "robot1")
    ros.start("patroller", namespace="/robot1")
    ros.until(lambda: own)
    Nodes(ros, SIM, policy=PAIR, intruder=False).until_refused()
    assert policies + statuses + teams == []


def test_a_team_starts_without_a_patroller_that_has_ended_for_good(ros):
    visits = ros.listen(topics.VISITS, "robot1")
    team = Nodes(ros, SIM, ["robot2/patroller"], policy=PAIR, intruder=False, time_scale=100)
    team.claims.release("robot2/patroller")
    ros.until(lambda: visits)
    assert "not waiting" not in team.processes["robot1/patroller"].output


def test_a_team_starts_without_a_patroller_that_hangs(ros):
    visits = ros.listen(topics.VISITS, "robot1")
    team = Nodes(ros, SIM, ["robot2/patroller"], policy=PAIR, intruder=False, time_scale=100)
    ros.until(lambda: visits)
    assert "not waiting" in "".join(process.output for process in team.processes.values())


def test_a_planner_by_hand_still_replaces_the_policy_of_a_launch(ros, office_file):
    visits = ros.listen(topics.VISITS)
    Nodes(ros, SIM, policy=office_file, intruder=False, time_scale=100)
    ros.until(lambda: visits)
    save_policy(yard(), ros.folder / "yard.json")
    ros.start("planner", policy="yard.json")
    ros.until(lambda: visits[-1].policy_id == yard().id)


@pytest.mark.parametrize(
    ("name", "refused", "expected"),
    [
        ("robot1/patroller", True, Then.FAILS),
        ("planner", True, Then.FAILS),
        ("robot1/patroller", False, Then.GOES_ON),
        ("planner", False, Then.GOES_ON),
    ],
)
def test_giving_way_ends_a_teams_launch_only_at_the_start(name, refused, expected):
    plan = plan_launch(ROBOT, ROBOT.request({"policy": str(PAIR)}, ["policy"]))
    assert plan.after_exit(name, 2, False, refused=refused, gave_way=True)[0] is expected
