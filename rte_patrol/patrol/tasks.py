"""Something to do on arrival."""

from abc import ABC, abstractmethod

from rte_patrol.errors import quoted
from rte_patrol.markov import Policy
from rte_patrol.patrol.context import PatrolContext, Phase, Routine, Wait
from rte_patrol.patrol.events import TaskResult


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
    began, deadline = context.now, context.after(context.settings.task_timeout)
    tasks.begin(task)
    result = None
    try:
        while (result := tasks.poll()) is None and context.now < deadline:
            yield Wait(Phase.WORKING, f"{quoted(task)} at {quoted(waypoint)}", deadline)
    finally:
        if result is None:
            result = (False, f"{tasks.abandon()} within {context.settings.task_timeout:g} s")
    yield context.event(
        TaskResult,
        waypoint=waypoint,
        task=task,
        duration=context.now - began,
        success=result[0],
        message=result[1],
    )
