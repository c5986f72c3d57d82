"""The waypoints that the robot has failed to reach, and when it may try each again."""

from collections import Counter

from rte_patrol.patrol.context import PatrolContext

_REST = 4  # times as long as a failure took, at least, before the next try


class Reachability:
    """Leaves a waypoint out after repeated failures.

    The waypoints that are left out are tried again in turn, one each ``leave_out``. So however many
    rooms lie behind a shut door, they cost the other waypoints no more than one does. A waypoint
    that is newly blocked does not wait behind them.
    """

    def __init__(self, context: PatrolContext) -> None:
        self.unreachable: set[str] = set()  # that have been left out, and not reached since
        self._context = context
        self._until: dict[str, float] = {}  # for those that are left out now
        self._failures: Counter[str] = Counter()

    @property
    def left_out(self) -> set[str]:
        return {name for name, until in self._until.items() if until > self._context.now}

    def fail(self, name: str, expected: bool, seconds: float) -> bool:
        """Note a failure that took so long, and say whether the waypoint is now left out.

        A failure that was ``expected``, behind a waypoint that is left out, is not tried again.
        """
        context = self._context
        self._failures[name] += 1
        is_known = expected or name in self.unreachable
        if is_known or self._failures[name] > context.settings.retries:
            queue = (
                max(self._until.values(), default=context.now) - context.now if is_known else 0.0
            )
            end = max(context.after(context.settings.leave_out), context.now + _REST * seconds)
            self._until[name] = end + max(queue, 0.0)
            self.unreachable.add(name)
        return name in self.unreachable

    def reach(self, name: str) -> None:
        if name in self.unreachable:
            self._until.clear()  # a door has opened, and the others may lie behind it
        self.forget(name)

    def forget(self, name: str) -> None:
        self.unreachable.discard(name)
        self._until.pop(name, None)
        self._failures.pop(name, None)

    def release_one(self, among: set[str]) -> bool:
        """Allow the next try at once, as there is nothing else to do. Say whether there is one."""
        if waiting := among & self.left_out:
            del self._until[min(waiting, key=self._until.__getitem__)]
        return bool(waiting)
