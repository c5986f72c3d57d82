"""What all nodes share: one thread, a quiet end on signals, and one message for bad input."""

import logging
import sys
import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.exceptions import ParameterException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.publisher import PublisherEventCallbacks
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header

from rte_patrol.errors import PatrolError
from rte_patrol.nodes.common import launch_claims, launch_watchdog
from rte_patrol.nodes.common.interfaces import message_class
from rte_patrol.nodes.common.parameters import Parameters
from rte_patrol.nodes.common.retrying_publisher import RetryingPublisher
from rte_patrol.nodes.common.ros_names import require_ros_name
from rte_patrol.nodes.common.subscriptions import receiving, sending, taken
from rte_patrol.topics import Topic

IDLE = 0.05  # s between rounds of work when nothing is due
_SHUTDOWN_TIME = 3.0  # s that a node may take to wind up


class PatrolNode(Node):
    """A node whose ``work`` is called between callbacks, for as long as it runs."""

    def __init__(self, name: str) -> None:
        try:
            super().__init__(name)
        except ParameterException:  # of use_sim_time, the one parameter that rclpy declares
            raise PatrolError("the parameter use_sim_time must be true or false.") from None
        self.parameters = Parameters(self)
        self.finished = False
        self._said: dict[str, str] = {}
        self._retrying: list[RetryingPublisher] = []
        library = logging.getLogger("rte_patrol")
        library.addHandler(_Forwarder(self))
        library.setLevel(logging.INFO)

    def work(self) -> float:
        """Do what is due. Return the seconds until more may be."""
        raise NotImplementedError

    def close(self) -> None:
        """Begin to wind up. Callbacks still run afterwards, until ``settled``."""

    def settled(self) -> bool:
        return True

    def publisher(self, topic: Topic, qos: QoSProfile | None = None) -> RetryingPublisher:
        """Return a publisher on one of our topics, with its own QoS unless another is given."""
        kind = message_class(topic.type)
        # No subscriber can ask for more than we offer, and each event handler slows every spin.
        quiet = PublisherEventCallbacks(use_default_callbacks=False)
        publisher = self.create_publisher(
            kind, topic.name, qos or sending(topic), event_callbacks=quiet
        )
        self._retrying.append(RetryingPublisher(publisher, self.get_logger()))
        return self._retrying[-1]

    def subscribe(self, topic: Topic, callback: Callable[[Any], None]) -> None:
        """Call ``callback`` with each message of a topic.

        The executor costs more per message than our work does, so each turn takes a batch.
        """

        def take_batch(first: Any) -> None:
            callback(first)
            for message, _ in taken(subscription):
                callback(message)

        kind = message_class(topic.type)
        subscription = self.create_subscription(kind, topic.name, take_batch, receiving(topic))

    def resolve(self, parameter: str, name: str) -> str:
        """Return the full name of the topic or action that a parameter gives."""
        require_ros_name(parameter, name)
        return str(self.resolve_topic_name(name))

    def seconds(self) -> float:
        """Return the time on the node's clock."""
        return float(self.get_clock().now().nanoseconds) / 1e9

    def header(self, frame_id: str = "") -> Header:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=frame_id)

    def has_clock(self) -> bool:
        """Say whether time has begun, which under use_sim_time takes a first /clock."""
        running = self.seconds() > 0
        self.say("clock", "" if running else "use_sim_time is set: waiting for the first /clock")
        return running

    def say(self, subject: str, text: str) -> None:
        """Log ``text`` unless it is the last thing that was said on the subject."""
        if self._is_news(subject, text):
            self.get_logger().info(text)

    def warn(self, subject: str, text: str) -> None:
        """Like ``say``, as a warning."""
        if self._is_news(subject, text):
            self.get_logger().warning(text)

    def _is_news(self, subject: str, text: str) -> bool:
        before, self._said[subject] = self._said.get(subject, ""), text
        return bool(text) and text != before

    def send_unsent(self) -> None:
        for publisher in self._retrying:
            publisher.send_unsent()

    def flush(self) -> None:
        for publisher in self._retrying:
            publisher.flush()


class _Forwarder(logging.Handler):
    """Sends the library's log to the node's."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.ERROR:
            self._logger.error(record.getMessage())
        elif record.levelno >= logging.WARNING:
            self._logger.warning(record.getMessage())
        else:
            self._logger.info(record.getMessage())


def run(name: str, node_type: Callable[[], PatrolNode], stopping: Callable[[], bool]) -> int:
    """Run a node until it finishes, is ``stopping`` or has lost its launch. Return an exit code."""
    if not (launch_claims.is_claimant() or launch_claims.wait_until_admitted(stopping)):
        return 0
    try:
        # We take the signals, so that ROS is still up while a goal is cancelled.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        print(f"{name}: cannot start ROS: {error}", file=sys.stderr)
        return 2
    try:
        _spin(node_type(), stopping)
    except PatrolError as error:
        rclpy.logging.get_logger(name).fatal(str(error))
        return 2
    finally:
        rclpy.try_shutdown()
    return 0


def _spin(node: PatrolNode, stopping: Callable[[], bool]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    node.get_logger().info(f"settings: {node.parameters}")
    try:
        while not (stopping() or node.finished or launch_watchdog.is_cut()):
            node.send_unsent()
            executor.spin_once(timeout_sec=min(max(node.work(), 0.0), IDLE))
    finally:
        node.close()
        deadline = time.monotonic() + _SHUTDOWN_TIME
        while not node.settled() and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=IDLE)
        node.flush()
        executor.shutdown(timeout_sec=0)  # Humble would wait for ever for a reply that is pending
        node.destroy_node()
