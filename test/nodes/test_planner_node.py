import pytest

from rte_patrol import topics
from rte_patrol.messages import policy_from
from rte_patrol.roadmap import save_roadmap
from support.sites import building

TRIANGLE = "waypoints: [a, b, c]\nedges: [{from: a, to: b, time: 2}, {from: b, to: c, time: %s}]\n"


def test_a_late_subscriber_gets_the_policy_that_plan_gives(ros, planned):
    planner = ros.start("planner", roadmap="ring8", objective="capture", attack_duration=4)
    ros.until_said(planner, "published policy")
    policies = ros.listen(topics.POLICY)
    policy = policy_from(ros.until(lambda: policies)[0])
    assert policy == planned("ring8", objective="capture", attack_duration=4)
    assert policy.id == policies[0].policy_id
    assert "objective='capture'" in planner.output


def test_replan_reads_the_file_again_and_a_failure_keeps_the_old_policy(ros, write):
    policies = ros.listen(topics.POLICY)
    planner = ros.start("planner", roadmap=write(TRIANGLE % 2))
    ros.until(lambda: policies)
    write(TRIANGLE % -1)
    reply = ros.call("patrol/replan")
    assert not reply.success
    assert "line 2" in reply.message
    assert planner.running
    assert len(policies) == 1

    write(TRIANGLE % 6)
    assert ros.call("patrol/replan").success
    ros.until(lambda: len(policies) == 2)
    assert max(move.ticks for move in policies[1].transitions) * policies[1].tick == 6


def test_it_answers_and_can_be_stopped_while_it_plans(ros, tmp_path):
    save_roadmap(building(400), tmp_path / "big.yaml")
    options = {"objective": "capture", "memory": "heading", "attack_duration": 600}
    planner = ros.start("planner", roadmap=tmp_path / "big.yaml", **options)
    ros.until_said(planner, "searching for")
    assert "already planning" in ros.call("patrol/replan").message
    assert planner.stop() == 0


def test_it_can_be_stopped_while_a_replan_awaits_its_answer(ros, write):
    from std_srvs.srv import Trigger

    options = {"objective": "capture", "memory": "heading", "attack_duration": 600}
    planner = ros.start("planner", roadmap=(site := write(TRIANGLE % 2)), **options)
    ros.until_said(planner, "published policy")
    save_roadmap(building(400), site)
    client = ros.node.create_client(Trigger, "patrol/replan")
    ros.until(client.service_is_ready)
    client.call_async(Trigger.Request())
    ros.until_said(planner, "planning again")
    assert planner.stop() == 0


def test_it_reads_other_formats_with_priorities(ros, write):
    policies = ros.listen(topics.POLICY)
    roadmap = write("name,x,y\na,0,0\nb,4,0\nc,8,0\n", "site.csv")
    ros.start("planner", roadmap=roadmap, priorities=write("a: 3\nb: 0\n"), speed=1, tick=2)
    policy = policy_from(ros.until(lambda: policies)[0])
    assert [waypoint.priority for waypoint in policy.waypoints] == [0.75, 0, 0.25]
    assert {(move.ticks, move.via) for move in policy.transitions} == {(1, ()), (4, (1,))}


@pytest.mark.parametrize(
    ("node", "parameters", "message"),
    [
        ("planner", {"roadmap": "ofice"}, "Did you mean 'office'?"),
        ("planner", {"policy": "absent.json"}, "absent.json: cannot read it"),
        ("planner", {}, "nothing to plan"),
        ("planner", {"roadmap": "ring8", "objective": "kemeney"}, "Did you mean 'kemeny'?"),
        ("patroller", {"time_scale": "fast"}, "time_scale is 'fast'"),
        ("patroller", {"driver": "nav"}, "Did you mean 'nav2'?"),
        ("patroller", {"use_sim_time": "maybe"}, "use_sim_time must be true or false"),
        ("patroller", {"driver": "nav2", "action": "go to"}, "action is 'go to'"),
        ("patroller", {"driver": "nav2", "action": "''"}, "action is ''"),
        ("patroller", {"driver": "nav2", "pose_topic": "a//b"}, "pose_topic is 'a//b'"),
        ("intruder", {"impatience": 10}, "impatience is 10"),
    ],
)
def test_bad_input_ends_a_node_with_one_message(ros, node, parameters, message):
    process = ros.start(node, **parameters)
    assert ros.until_exit(process) == 2
    assert process.output.count("[FATAL]") == 1
    assert message in process.output
