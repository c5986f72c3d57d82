"""Nav2's navigator for a point with a battery, which misbehaves on command.

Like Nav2, it runs one goal at a time, of NavigateToPose or NavigateThroughPoses. A new goal with
the same action and behaviour tree replaces the running one, which is aborted. Any other new goal
is accepted and aborted at once, which the diary calls "dropped".

A goal's fate is to "drive", "stall" or be refused ("reject"), or one of ``ABORTS``, which look as
they do in the version of Nav2 that is ordered.

It takes orders on ``orders``, and tells what it does on ``diary``. It has a battery if it is given
a level. The docking server reads its true state on ``body``, and moves it on ``moves``.
"""

import json
import math
import time
from functools import partial
from typing import Any, NamedTuple

from geometry_msgs.msg import Pose, PoseWithCovarianceStamped
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from server_node import ServerNode
from std_msgs.msg import String

from rte_patrol.nodes.common.subscriptions import latched

ACTIONS = {"navigate_to_pose": NavigateToPose, "navigate_through_poses": NavigateThroughPoses}
ORDERS = {
    "at": None,  # where it starts, or is carried to; without it at the start, it tells no pose
    "frozen": False,  # while this is set, the pose topic falls silent, and the robot drives on
    "jump": None,  # a place that one pose, and one feedback, tell instead of the true one
    "offset": [0.0, 0.0],  # m by which every pose and feedback is wrong, or NaN
    "covariance": [0.0, 0.0, 0.0],  # of the pose, in m²: xx, yy and xy
    "nav2": "jazzy",  # or "humble" or "kilted", whose aborts differ
    "speed": 40.0,
    "feedback": False,  # whether it says where it is on the way, and stays there if a goal ends
    "stale_paths": 0,  # so many goals that replace another succeed at the end of the old path
    "script": [],  # what becomes of the next goals
    "otherwise": "drive",
    "closed": [],  # places whose goals abort
    "slow_to_cancel": False,  # while this is set, a cancelled goal stays CANCELING
    "sim_time": False,  # whether to follow /clock
    "level": None,  # of the battery
    "since": None,  # when it had that level, if earlier
    "drain": 0.0,  # a second, and likewise
    "charge": 0.0,
    "docked": False,  # whether the contacts touch, which docking and driving off change
    "charger": None,  # a place that docks it on arrival
    "misses": 0,  # at so many of its next arrivals on a dock, the contacts do not touch
    "stops_at": None,  # the level at which the charger's current stops
    "stopped_status": "charging",  # what the battery says from then on, or "full"
    "status": None,  # what it says whatever happens, such as "unknown" or "not_charging"
    "reading": "fraction",  # or "percent", "nan", "charge", "silent", or "create" from the start
    "odd": None,  # fields of BatteryState for the next reading only, such as {"percentage": 1.06}
}
# The error code of each failure, by version. Humble has none, and fails after its recoveries,
# unless the tree does not load.
ABORTS = {
    "abort": {"jazzy": 208, "kilted": 208},  # no path
    "no_planner": {"jazzy": 201, "kilted": 201},
    "no_tree": {"jazzy": 0, "kilted": 9001},
    "no_tf": {"jazzy": 0, "kilted": 9002},
}
BATTERY_PERIOD = 0.06  # s
RECOVERY_TIME = 0.5  # s for which Humble's tree tries its recoveries, whatever has failed
CHARGING_CURRENT, DRAINING_CURRENT = 2.0, -1.0  # A
CREATE_CURRENTS = {"charging": 0.9, "full": -0.15, "driving": -0.526, "idle": -0.404}  # A
OFF_THE_CONTACTS = 0.1  # m that a goal has moved it from its dock, even if that goal then fails


class Running(NamedTuple):
    handle: Any
    navigator: tuple[str, str]  # the action and the behaviour tree
    fate: str
    to: list[float]
    due: float
    began: float


class PointRobot(ServerNode):
    def __init__(self, orders):
        super().__init__("point_robot", "", ORDERS | orders)
        self.clock, self.drained = None, self.orders["since"]
        self.told = 0.0
        if self.orders["sim_time"]:
            self.create_subscription(Clock, "/clock", self.on_clock, 1)
        if self.orders["level"] is not None:
            qos = qos_profile_sensor_data if self.orders["reading"] == "create" else 1
            self.battery = self.create_publisher(BatteryState, "battery_state", qos)
        self.place = self.orders["at"] or [0.0, 0.0]
        self.yaw = 0.0
        self.to_jump = set()  # which of the pose and the feedback have yet to
        self.fate = self.goal = self.last_move = None
        if self.orders["at"]:
            self.pose = self.create_publisher(PoseWithCovarianceStamped, "amcl_pose", latched(1))
        self.body = self.create_publisher(String, "body", latched(1))
        self.create_subscription(String, "moves", self.on_move, 10)
        self.move_to(self.place)
        self.servers = [
            self.serve(kind, name, partial(self.accepts, name), partial(self.begin, name))
            for name, kind in ACTIONS.items()
        ]

    def on_clock(self, message):
        self.clock = message.clock.sec + message.clock.nanosec / 1e9

    def now(self):
        return self.clock if self.orders["sim_time"] else time.monotonic()

    def carry_out(self, orders):
        if "jump" in orders:
            self.to_jump = {"pose", "feedback"}
            self.tell_pose()
        if orders.keys() & {"at", "docked", "frozen", "jump", "offset", "covariance"}:
            self.move_to(orders.get("at", self.place))

    def on_move(self, message):
        """The docking server repeats a move until ``body`` shows its id."""
        move = json.loads(message.data)
        if move["id"] != self.last_move:
            self.last_move = move["id"]
            self.arrive(move["to"], move["onto_dock"])
            self.note("moved", to=move["to"])

    def arrive(self, place, on_dock):
        missed = on_dock and self.orders["misses"] > 0
        if missed:
            self.orders["misses"] -= 1
            self.note("missed")
        self.plug(on_dock and not missed)
        self.move_to(place)

    def move_to(self, place):
        self.place = place
        silent = self.orders["level"] is None or self.orders["reading"] == "silent"
        body = {"place": place, "move": self.last_move, "silent": silent}
        body["docked"] = self.orders["docked"]
        self.body.publish(String(data=json.dumps(body)))
        self.tell_pose()

    def tell_pose(self):
        if self.orders["at"] and not self.orders["frozen"]:
            message = PoseWithCovarianceStamped()
            message.header.frame_id = "map"
            message.pose.pose = self.as_told("pose", self.place)
            xx, yy, xy = self.orders["covariance"]
            message.pose.covariance[[0, 7, 1, 6]] = xx, yy, xy, xy
            self.pose.publish(message)

    def as_told(self, reading, place):
        """Return the pose that a reading gives for a true place."""
        place = [a + b for a, b in zip(place, self.orders["offset"], strict=True)]
        if reading in self.to_jump:
            self.to_jump.remove(reading)
            place = self.orders["jump"]
            self.note("jumped", reading=reading)
        pose = Pose()
        pose.position.x, pose.position.y = map(float, place)
        pose.orientation.z, pose.orientation.w = math.sin(self.yaw / 2), math.cos(self.yaw / 2)
        return pose

    def plug(self, docked):
        if docked != self.orders["docked"]:
            self.orders["docked"], self.told = docked, 0.0
            self.note("docked" if docked else "undocked", level=self.orders["level"])

    def run_battery(self):
        orders, now = self.orders, self.now()
        if orders["level"] is None or now is None:
            return
        rate = orders["charge"] if orders["docked"] else -orders["drain"]
        most = max(orders["stops_at"] or 1.0, orders["level"])
        level = min(max(orders["level"] + rate * (now - (self.drained or now)), 0.0), most)
        orders["level"], self.drained = level, now
        if orders["reading"] != "silent" and time.monotonic() > self.told + BATTERY_PERIOD:
            self.told = time.monotonic()
            self.battery.publish(self.reading(level, charging=rate > 0))

    def reading(self, level, charging):
        orders = self.orders
        status, current = "discharging", DRAINING_CURRENT
        if charging and orders["stops_at"] and level >= orders["stops_at"]:
            status, current = orders["stopped_status"], 0.0
        elif charging:
            status, current = "charging", CHARGING_CURRENT
        status = f"POWER_SUPPLY_STATUS_{(orders['status'] or status).upper()}"
        shown = {"fraction": level, "percent": 100 * level}.get(orders["reading"], math.nan)
        fields = {"percentage": shown, "current": current}
        fields["power_supply_status"] = getattr(BatteryState, status)
        if orders["reading"] == "charge":
            fields |= {"charge": 40 * level, "capacity": 40.0}
        elif orders["reading"] == "create":
            state = "full" if level >= 1 else "charging"
            state = state if orders["docked"] else "driving" if self.goal else "idle"
            fields = {"percentage": round(level, 2), "current": CREATE_CURRENTS[state]}
        if odd := orders["odd"]:
            fields, orders["odd"] = fields | odd, None
            self.note("odd")
        return BatteryState(**fields)

    def accepts(self, action, request):
        pose, frame = destination(request)
        to = [pose.position.x, pose.position.y]
        fate = self.next_fate("script")
        if self.now() is None:
            fate = "reject"
        self.fate = "abort" if to in self.orders["closed"] else fate
        goal = {"action": action, "to": to, "yaw": yaw_of(pose), "frame": frame, "fate": self.fate}
        start = {"at": self.place, "docked": self.orders["docked"], "time": time.monotonic()}
        self.note("goal", **goal, **start)
        return self.fate != "reject"

    def begin(self, action, handle):
        navigator = (action, handle.request.behavior_tree)
        position = destination(handle.request)[0].position
        to = [position.x, position.y]
        if self.goal and self.goal.navigator != navigator:
            self.note("dropped", action=action, to=to)
            self.finish(handle, "abort")
            return
        if self.goal and self.orders["stale_paths"]:
            self.orders["stale_paths"] -= 1
            to = self.goal.to
        self.end("abort")
        due = self.now() + math.dist(self.place, to) / self.orders["speed"]
        self.goal = Running(handle, navigator, self.fate, to, due, self.now())
        if self.orders["docked"]:
            self.arrive([self.place[0] + OFF_THE_CONTACTS, self.place[1]], on_dock=False)
        if self.orders["sim_time"]:
            self.note("began", fate=self.fate, due=due if self.fate == "drive" else None)

    def rest(self):
        goal = self.goal
        drives = goal and goal.fate == "drive" and not goal.handle.is_cancel_requested
        return min(max(goal.due - self.now(), 0.0), super().rest()) if drives else super().rest()

    def advance(self):
        self.run_battery()
        if not (goal := self.goal):
            return
        if goal.handle.is_cancel_requested:
            if not self.orders["slow_to_cancel"]:
                self.end("canceled")
        elif goal.fate in ABORTS:
            self.fail(goal)
        elif goal.fate == "drive" and self.now() >= goal.due:
            self.yaw = yaw_of(destination(goal.handle.request)[0])
            self.arrive(goal.to, on_dock=goal.to == self.orders["charger"])
            self.end("succeed")
        elif self.orders["feedback"]:
            self.give_feedback(goal)

    def fail(self, goal):
        version = self.orders["nav2"]
        recovers = version == "humble" and goal.fate != "no_tree"
        if recovers and self.now() < goal.began + RECOVERY_TIME:
            self.give_feedback(goal)
        else:
            self.end("abort", error_code=ABORTS[goal.fate].get(version, 0))

    def on_the_way(self, goal):
        share = min((self.now() - goal.began) / max(goal.due - goal.began, 1e-9), 1.0)
        share *= goal.fate == "drive"
        return [a + share * (b - a) for a, b in zip(self.place, goal.to, strict=True)]

    def give_feedback(self, goal):
        feedback, place = ACTIONS[goal.navigator[0]].Feedback(), self.on_the_way(goal)
        if goal.fate == "no_tf":  # Humble then gives the robot's pose in its own frame
            feedback.current_pose.header.frame_id = "base_link"
        else:
            feedback.current_pose.header.frame_id = "map"
            feedback.current_pose.pose = self.as_told("feedback", place)
            told = feedback.current_pose.pose.position
            feedback.distance_remaining = math.dist((told.x, told.y), goal.to)
        goal.handle.publish_feedback(feedback)

    def end(self, ending, **result):
        goal, self.goal = self.goal, None
        if goal:
            if self.orders["feedback"] and ending != "succeed":
                self.move_to(self.on_the_way(goal))
            self.note(ending, to=goal.to, at=self.place, wall=time.time())
            self.finish(goal.handle, ending, **result)


def yaw_of(pose):
    return 2 * math.atan2(pose.orientation.z, pose.orientation.w)


def destination(request):
    """Return a goal's last pose, and its frame. The list of poses is a message from Kilted on."""
    poses = getattr(request, "poses", None)
    poses = [request.pose] if poses is None else getattr(poses, "goals", poses)
    return (poses[-1].pose, poses[-1].header.frame_id) if poses else (Pose(), "")


if __name__ == "__main__":
    PointRobot.main()
