"""Bags written without ROS hold the very types that ROS generates."""

import json

import pytest

from rte_patrol import topics
from rte_patrol.analysis.bags.types import typestore
from support import ROOT


@pytest.mark.parametrize("topic", topics.RECORDED, ids=lambda topic: topic.name)
def test_the_type_hashes_agree(ros, topic):
    described = ros.programs.parents[1] / "share" / f"{topic.type}.json"
    if not described.exists():
        pytest.skip("this ROS has no type hashes")
    generated = json.loads(described.read_text())["type_hashes"][0]
    assert typestore().hash_rihs01(topic.type) == generated["hash_string"]


def test_ros_reads_a_stored_bags_messages(ros):
    from rclpy.serialization import deserialize_message

    from rte_patrol.markov import load_policy
    from rte_patrol.messages import policy_from
    from rte_patrol.nodes.common.interfaces import message_class
    from support.bags import messages_of

    stored = ROOT / "test" / "data" / "release-1.0"
    raw = messages_of(stored / "bag")
    messages = [deserialize_message(bytes(data), message_class(kind)) for _, kind, _, data in raw]
    assert policy_from(messages[0]) == load_policy(stored / "policy.json")
    assert messages[-1].attacks == 12
