"""A FollowWaypoints server. Like Nav2's, it sends a NavigateToPose goal for each pose.

It goes on to the next pose if a goal fails. With the order ``stays``, it stays at a pose that it
has reached, as Nav2's does for a task. No NavigateToPose goal runs meanwhile. With ``waits``,
it accepts a goal but does not set out.
"""

from nav2_msgs.action import FollowWaypoints, NavigateToPose
from rclpy.action import ActionClient
from server_node import ServerNode, navigate


class WaypointFollower(ServerNode):
    def __init__(self, orders):
        super().__init__(
            "waypoint_follower", "follower_", {"stays": False, "waits": False} | orders
        )
        self.job = None
        self.navigation = ActionClient(self, NavigateToPose, "navigate_to_pose")
        self.server = self.serve(FollowWaypoints, "follow_waypoints", lambda _: True, self.begin)

    def begin(self, handle):
        self.job = self.follow(handle)

    def advance(self):
        if self.job and not self.orders["waits"] and self.navigation.server_is_ready():
            next(self.job, None)

    def follow(self, handle):
        for pose in handle.request.poses:
            goal = NavigateToPose.Goal(pose=pose)
            if (yield from navigate(self.navigation, goal, lambda: handle.is_cancel_requested)):
                self.note("reached")
                while self.orders["stays"] and not handle.is_cancel_requested:
                    yield
            if handle.is_cancel_requested:
                break
        ending = "canceled" if handle.is_cancel_requested else "succeed"
        self.note(ending)
        self.finish(handle, ending)


if __name__ == "__main__":
    WaypointFollower.main()
