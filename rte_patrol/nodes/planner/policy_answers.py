"""Finding out whether the robots have taken the policies of a replan."""

from rte_patrol.patrol.robot_state import Fault, Mode, RobotState


class PolicyAnswers:
    """Follows the robots' states. A lone robot has an empty name."""

    def __init__(self) -> None:
        self._refusals: dict[str, str] = {}  # of the latest policies, by robot
        self._latest: dict[str, RobotState] = {}
        self._awaited: dict[str, str] = {}  # the id of each policy that has had no answer

    @property
    def are_complete(self) -> bool:
        return not self._awaited

    @property
    def refusals(self) -> str:
        """Why robots have refused their latest policies, if any has."""
        return " ".join(self._refusals.values())

    def forget(self) -> None:
        """Note that new policies are about to be given out."""
        self._awaited, self._refusals = {}, {}

    def expect(self, robot: str, policy_id: str) -> None:
        """Note that a robot was given a policy. Only one that is running will answer."""
        if robot in self._latest and self._latest[robot].mode is not Mode.STOPPED:
            self._awaited[robot] = policy_id

    def hear(self, robot: str, state: RobotState) -> None:
        """Take a robot's state. The first new one that names the awaited policy is its answer."""
        before, self._latest[robot] = self._latest.get(robot), state
        is_new = not before or (before.run_id, before.sequence) != (state.run_id, state.sequence)
        if is_new and self._awaited.get(robot) == (state.offered_policy_id or state.policy_id):
            del self._awaited[robot]
            for fault, text in zip(state.faults, state.fault_texts, strict=False):
                if fault == Fault.POLICY_REFUSED:
                    self._refusals[robot] = f"{robot}: {text}" if robot else text
