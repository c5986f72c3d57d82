"""Something to do on arrival."""

from abc import ABC, abstractmethod

from rte_patrol.errors import quoted
from rte_patrol.patrol.events import TaskResult
from rte_patrol.patrol.shift import Duty, Phase, Shift, Wait


class Tasks(ABC):
    """Runs one task at a time. No method may block."""

    @abstractmethod
    def begin(self, name: str) -> None:
        """Start a task."""

    @abstractmethod
    def poll(self) -> tuple[bool, str] | None:
        """Return whether it succeeded and what it said, once it has ended."""

    @abstractmethod
    def abandon(self) -> str:
        """Stop waiting for it. Return what became of it so far."""


def do_task(shift: Shift, tasks: Tasks, task: str, waypoint: str) -> Duty[None]:
    began, deadline = shift.now, shift.after(shift.settings.task_timeout)
    tasks.begin(task)
    result = None
    try:
        while (result := tasks.poll()) is None and shift.now < deadline:
            yield Wait(Phase.WORKING, f"{quoted(task)} at {quoted(waypoint)}", deadline)
    finally:
        if result is None:
            result = (False, f"{tasks.abandon()} within {shift.settings.task_timeout:g} s")
    yield shift.event(
        TaskResult,
        waypoint=waypoint,
        task=task,
        duration=shift.now - began,
        success=result[0],
        message=result[1],
    )
