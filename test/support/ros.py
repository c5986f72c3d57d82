"""Real ROS 2 processes, on shared memory and in a domain of their own, and a node to watch them."""

import fcntl
import itertools
import os
import posixpath
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.pop("ROS_AUTOMATIC_DISCOVERY_RANGE", None)
os.environ.update(
    FASTDDS_BUILTIN_TRANSPORTS="SHM",
    RMW_IMPLEMENTATION="rmw_fastrtps_cpp",
    ROS_PYTHON_CHECK_FIELDS="1",
    RCUTILS_LOGGING_BUFFERED_STREAM="0",
)
if os.environ.get("ROS_DISTRO") == "humble":  # whose Fast DDS may not know the transport setting
    os.environ["ROS_LOCALHOST_ONLY"] = "1"

import rclpy
from ament_index_python import get_package_prefix
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from rte_patrol import topics
from rte_patrol.messages import policy_message
from rte_patrol.nodes.common.interfaces import make, message_class
from rte_patrol.nodes.common.subscriptions import latched, taken
from support.processes import Process

# A shell's background job ignores these, and our children would too.
for _number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
    if signal.getsignal(_number) == signal.SIG_IGN:
        signal.signal(_number, lambda *_: None)

_domains = itertools.count(os.getpid() * 7)


def _claim_domain():
    """Return a domain that no other run on this machine has, and the open file that holds it."""
    while True:
        domain = 20 + next(_domains) % 70
        claim = Path(tempfile.gettempdir(), f"rte_patrol-{os.getuid()}-domain{domain}").open("w")  # noqa: SIM115
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return domain, claim
        except BlockingIOError:
            claim.close()


class Ros:
    """A context manager that ends every process that it started.

    With ``starts_quickly``, scripts reuse the imports of one server, and the first patroller in a
    namespace hardly listens for a rival.
    """

    def __init__(self, folder, starts_quickly=False):
        self.folder, self.starts_quickly = Path(folder), starts_quickly
        self._patrolled = set()  # namespaces
        self.programs = Path(get_package_prefix("rte_patrol"), "lib", "rte_patrol")
        self.processes = []
        domain, self._claim = _claim_domain()
        self.environment = os.environ | {
            "ROS_DOMAIN_ID": str(domain),
            "ROS_HOME": str(self.folder / "ros"),
            "ROS_LOG_DIR": str(self.folder / "log"),
        }
        self._context = rclpy.Context()
        rclpy.init(context=self._context, domain_id=domain)
        self.node = rclpy.create_node(
            "watcher", context=self._context, enable_rosout=False, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._publishers = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self.processes):  # a patroller before the servers that it needs
            process.end()
        self._executor.shutdown(timeout_sec=0)  # Humble would wait for a service that hangs
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)
        self._claim.close()

    def run(self, *command, **environment):
        return self._start(command, environment, reuses_imports=False)

    def run_script(self, script, *arguments, **environment):
        reuses_imports = self.starts_quickly and "PYTHONPATH" not in environment
        return self._start([sys.executable, script, *arguments], environment, reuses_imports)

    def _start(self, command, environment, reuses_imports):
        log = self.folder / f"process{len(self.processes)}.log"
        self.processes.append(Process(command, log, self.environment | environment, reuses_imports))
        return self.processes[-1]

    def start(self, name, *arguments, namespace="/", environment=None, **parameters):
        """Start one of the installed nodes."""
        if name == "patroller" and self.starts_quickly and namespace not in self._patrolled:
            self._patrolled.add(namespace)
            parameters = {"discovery_time": 0.1} | parameters
        words = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
        command = [self.programs / name, "--ros-args", "-r", f"__ns:={namespace}"]
        return self.run_script(*command, *arguments, *words, **environment or {})

    def listen(self, topic, namespace="", qos=None):
        """Return a list that fills with a topic's messages."""
        received = []
        name, kind = posixpath.join(namespace, topic.name), message_class(topic.type)

        def take(message):
            received.append(message)
            if topic.type == topics.VISITS.type:  # which can come faster than the executor spins
                received.extend(more for more, _ in taken(subscription))

        depth = 10 * topic.depth if topic.type == topics.VISITS.type else topic.depth
        subscription = self.node.create_subscription(kind, name, take, qos or latched(depth))
        return received

    def publish(self, topic, message):
        if topic not in self._publishers:
            kind, qos = message_class(topic.type), latched(topic.depth)
            self._publishers[topic] = self.node.create_publisher(kind, topic.name, qos)
        self._publishers[topic].publish(message)

    def policy_message(self, policy):
        header = message_class("std_msgs/msg/Header")(frame_id=policy.frame_id)
        return policy_message(make, header, policy)

    def offer(self, policy):
        self.publish(topics.POLICY, self.policy_message(policy))

    def call(self, service, kind=Trigger, request=None):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        future = client.call_async(request or kind.Request())
        self.until(future.done)
        self.node.destroy_client(client)
        return future.result()

    def until(self, condition, timeout=90, nap=0.02):
        """Take messages until ``condition`` gives something true, and return that."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            if time.monotonic() > deadline:
                logs = "\n".join(f"--- {p.command}\n{p.output[-2500:]}" for p in self.processes)
                raise AssertionError(f"nothing came of waiting for {timeout} s\n{logs}")
            self._executor.spin_once(timeout_sec=nap)
        return result

    def until_more(self, received, count):
        wanted = len(received) + count
        self.until(lambda: len(received) >= wanted)

    def until_said(self, process, text):
        self.until(lambda: text in process.output)

    def until_exit(self, process):
        self.until(lambda: not process.running)
        return process.exit_code

    def idle(self, seconds, nap=0.02):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, nap=nap)


def has_ros2(verb):
    """Say whether the ros2 command is installed with a verb, as it is not on the wheels."""
    command = shutil.which("ros2")
    return (
        bool(command) and not subprocess.run([command, verb, "-h"], capture_output=True).returncode
    )
