"""Bags with chosen contents, in each form that a recorder writes."""

from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from rte_patrol import topics
from rte_patrol.analysis.bags.types import typestore
from rte_patrol.analysis.bags.writing import writing
from rte_patrol.markov import Policy
from rte_patrol.messages import event_message, policy_message
from rte_patrol.patrol.status import with_status


def bag_of(folder, events, as_given=False):
    """Write policies, events and attacks. Each state gets its status, unless ``as_given``."""
    with writing(folder) as bag:
        for event in events:
            bag.seconds += 1
            if isinstance(event, float):  # by which the clock is set
                bag.seconds += event
            elif isinstance(event, Policy):
                bag.write(topics.POLICY, policy_message(bag.make, bag.header("map"), event))
            else:
                for part in [event] if as_given else with_status(event):
                    message = event_message(bag.make, bag.header("map"), part)
                    bag.write(topics.BY_MESSAGE[type(part).__name__], message)
    return folder


def messages_of(folder):
    with Reader(folder) as reader:
        return [(link.topic, link.msgtype, time, data) for link, time, data in reader.messages()]


def rewritten(folder, messages, storage="MCAP", compression="NONE"):
    """Write what ``messages_of`` gave."""
    writer = Writer(folder, version=8, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    links = {}
    with writer:
        for topic, kind, time, data in messages:
            if topic not in links:
                is_ours = kind.startswith("rte_patrol/")
                store = typestore() if is_ours else get_typestore(Stores.ROS2_JAZZY)
                links[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(links[topic], time, data)
    return folder
