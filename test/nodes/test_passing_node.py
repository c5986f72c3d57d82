"""Passing waypoints, against a real action server in another process."""

import math
from itertools import pairwise

from rte_patrol.markov import Policy, State, Transition
from support.site import PLACES, Site
from support.sites import yard

ROBOT = {"at": [0.0, 0.0], "speed": 1.0, "feedback": True}
RADIUS = 0.9  # m, and so 0.9 s for the patroller to answer


def loop():
    moves = [Transition(i, (i + 1) % 4, 2, 1.0) for i in range(4)]
    return Policy(yard().waypoints, [State(i) for i in range(4)], moves, 1.0)


def endings(site):
    return [event for kind in ("abort", "succeed") for event in site.robot.events(kind)]


def test_each_goal_replaces_the_last_once_the_robot_is_near(ros):
    site = Site(ros, ROBOT, loop(), pass_radius=RADIUS)
    ros.until(lambda: len(site.robot.events("abort")) >= 5)
    for ending in endings(site):
        assert math.dist(ending["at"], ending["to"]) <= RADIUS
    assert (site.failures, site.robot.events("canceled")) == ([], [])
    assert "paused" not in site.activities

    ros.call("patrol/pause")
    site.until_status("paused")
    ros.until(lambda: len(endings(site) + site.robot.events("canceled")) == len(site.goals))


def test_a_success_at_the_end_of_the_old_path_is_no_visit(ros):
    site = Site(ros, ROBOT | {"stale_paths": 2}, loop(), pass_radius=RADIUS)
    ros.until(lambda: len(site.visits) >= 7)
    reached = [e["to"] for e in sorted(endings(site), key=lambda e: e["wall"])]
    reached = [reached[0], *(b for a, b in pairwise(reached) if a != b)]
    visited = [PLACES[visit.waypoint] for visit in site.visits]
    visited = visited[visited.index(reached[0]) :]
    assert visited[:5] == reached[:5]
    assert sum(a["to"] == b["to"] for a, b in pairwise(site.goals)) == 2  # sent again
    assert site.failures == []


def test_an_operators_goal_still_pauses_it(ros):
    site = Site(ros, ROBOT, loop(), pass_radius=RADIUS)
    ros.until(lambda: site.robot.events("abort"))
    site.robot.order(speed=0.01)
    site.until_goals(len(site.goals) + 1)
    site.send_as_operator()
    assert "someone else" in site.until_status("paused").reason
    assert site.failures == []


def test_one_reading_beside_the_goal_is_no_visit(ros):
    site = Site(ros, ROBOT | {"otherwise": "stall"}, loop(), pass_radius=RADIUS)
    goal = site.until_goals(1)[0]["to"]
    site.robot.order(jump=[goal[0] - 0.1, goal[1]])
    ros.until(lambda: len(site.robot.events("jumped")) == 2)
    ros.idle(1)
    assert (len(site.goals), [v for v in site.visits if PLACES[v.waypoint] == goal]) == (1, [])
