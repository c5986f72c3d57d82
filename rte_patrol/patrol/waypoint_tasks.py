"""The interface to the tasks that a robot does on arrival at a waypoint."""

from abc import ABC, abstractmethod

from rte_patrol.errors import quoted
from rte_patrol.markov import Policy
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.events import TaskResult
from rte_patrol.patrol.robot_state import Mode
from rte_patrol.patrol.routine import Routine, Wait


class Tasks(ABC):
    """Runs one task at a time. No method may block."""

    def prepare(self, policy: Policy) -> None:
        """Look for a policy's tasks before they are needed. Raise if one cannot be run."""
        return

    @abstractmethod
    def begin(self, name: str) -> None:
        """Start a task."""

    @abstractmethod
    def poll(self) -> tuple[bool, str] | None:
        """Return whether it succeeded and what it said, once it has ended."""

    @abstractmethod
    def abandon(self) -> str:
        """Stop waiting for it. Return what became of it so far."""


def do_task(context: PatrolContext, tasks: Tasks, task: str, waypoint: str) -> Routine[None]:
    """Run a task. It has a result even if it is interrupted."""
    began, timeout = context.now, context.settings.task_timeout
    deadline = context.after(timeout)
    tasks.begin(task)
    result = None
    try:
        while (result := tasks.poll()) is None and context.now < deadline:
            yield Wait(Mode.TASK, f"{quoted(task)} at {quoted(waypoint)}", deadline)
    finally:
        cause = f"within {timeout:g} s" if context.now >= deadline else "before it was interrupted"
        success, message = result or (False, f"{tasks.abandon()} {cause}")
        context.pending.append(
            context.event(
                TaskResult,
                waypoint=waypoint,
                task=task,
                duration=context.now - began,
                success=success,
                message=message,
            )
        )
    yield context.pending.pop()
