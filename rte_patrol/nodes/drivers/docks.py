"""What the Nav2 driver needs of a dock, whichever server moves the robot onto it."""

from abc import ABC, abstractmethod

from rte_patrol.nodes.drivers.action_client import Action


class Docks(ABC):
    """An action that docks and one that undocks. ``Driver`` explains the names that it shares."""

    can_stage = True

    def __init__(self, docking: Action, undocking: Action) -> None:
        self._docking, self._undocking = docking, undocking
        self.actions = [docking, undocking]

    @abstractmethod
    def dock(self, dock_id: str, staging: bool) -> None:
        """Start to dock. With ``staging``, a server that can drives to the dock first."""

    @abstractmethod
    def undock(self) -> None:
        """Start to leave the dock."""

    @abstractmethod
    def checks_dock(self) -> bool:
        """Say whether the server is known to refuse an undocking off the dock."""

    @abstractmethod
    def is_expected(self) -> bool:
        """Say whether an answer to ``checks_dock`` or ``sense_dock`` may be on its way."""

    def sense_dock(self) -> bool | None:
        """Say whether the robot is on its dock, if a sensor tells."""
        return None

    @property
    def is_staging(self) -> bool:
        """Whether a goal that the server sent to Nav2 is still listed as running."""
        return False

    def review(self) -> None:
        """Stop whatever a docking that was given up has left running."""
        return

    def take_new_goal(self) -> bool:
        """Say once that someone else docks or undocks."""
        sent = [action.monitor for action in self.actions if action.monitor.take_new_goal()]
        return any(monitor.busy_with_other for monitor in sent)
