"""The planner node: publishes a policy or serves a team, from a roadmap, a file or a schedule."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial

import rclpy.task
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.service import Service
from std_srvs.srv import Trigger

from rte_patrol import dependencies, topics
from rte_patrol.errors import PatrolError, about
from rte_patrol.markov import Policy
from rte_patrol.markov.top_ups import charging_note
from rte_patrol.messages import policy_message
from rte_patrol.nodes.common import launch_watchdog, parameter_definitions, parameter_values
from rte_patrol.nodes.common.interfaces import make
from rte_patrol.nodes.common.node import IDLE, PatrolNode
from rte_patrol.nodes.common.presence import TeamClaim
from rte_patrol.nodes.common.state_listener import StateListener
from rte_patrol.nodes.planner import given_plans
from rte_patrol.nodes.planner.policy_answers import PolicyAnswers
from rte_patrol.nodes.planner.shift_server import ShiftServer
from rte_patrol.nodes.planner.team_server import TeamServer
from rte_patrol.patrol.deadlines.move_filter import require_attainable
from rte_patrol.patrol.driver import REAL_SPREAD
from rte_patrol.patrol.shift_orders import ShiftOrders
from rte_patrol.planning.team_planner import plan_site
from rte_patrol.roadmap import load_roadmap
from rte_patrol.schedule.model import Schedule
from rte_patrol.teams import Team
from rte_patrol.teams.plan import Plan
from rte_patrol.teams.team_file import load_plan, save_plan

_REPLY_WITHIN = 2.5  # s; a replan that takes longer is answered before it is done

_SEE = "patrol/state will show whether it is taken"

_Served = tuple[Plan | Schedule, list[str]]  # with its robots' namespaces; a lone robot has none


class PlannerNode(PatrolNode):
    """Publishes a lone robot's policy, or serves a team.

    Plans in a thread, so that services answer meanwhile. Parameters are read at each replan.
    """

    def __init__(self) -> None:
        super().__init__("planner")
        self.parameters.read_only = False
        self._publisher = self.publisher(topics.POLICY)
        self._names: list[str] | None = None  # of the team's robots, once anything is served
        self._team_server: TeamServer | None = None
        self._shifts: ShiftServer | None = None
        self._closing = self._simulated = False
        self._reply: tuple[rclpy.task.Future, float] | None = None
        self._published = ""  # what to reply, once the robots have answered
        self._answers = PolicyAnswers()
        self._pool = ThreadPoolExecutor(1)
        self._kept = (
            folder / "planner.policy.json" if (folder := launch_watchdog.folder()) else None
        )
        request, names = self._first_request()
        self._claim = TeamClaim(self, self._simulated) if names else None
        self._lone_robot = None if names else StateListener(self)
        self._job: Future[_Served] | None = self._pool.submit(request)
        self._service: Service | None = None

    def work(self) -> float:
        if self._claim and not self._claim.holds():
            return IDLE
        if self._service is None:  # only now, or a refused planner could answer for its rival
            group = ReentrantCallbackGroup()  # a replan that waits must not hold other callbacks up
            self._service = self.create_service(
                Trigger, "patrol/replan", self._replan, callback_group=group
            )
        for state in self._lone_robot.heard() if self._lone_robot else ():
            self._answers.hear("", state)
        if self._job and self._job.done() and (self._job.exception() or self.has_clock()):
            job, self._job = self._job, None
            self._conclude(job)
        if self._shifts and (change := self._shifts.change()):
            self._give(*change)
        if self._team_server:
            self._team_server.work()
        self.warn("refusals", self._answers.refusals)
        if self._reply:
            self._reply_if_due(time.monotonic() > self._reply[1])
        return IDLE

    def close(self) -> None:
        self._closing = True
        self._pool.shutdown(wait=False)
        if self._claim:
            self._claim.release()
        if self._team_server:
            self._team_server.close()

    def _first_request(self) -> tuple[Callable[[], _Served], list[str]]:
        """Return the first work, and the names of the team's robots if it is for a team."""
        request, kept = self._request(), self._kept
        values = self.parameters.read(parameter_definitions.PLANNER)
        if kept and kept.exists():  # a respawn publishes what it last did, as after a replan
            plan = load_plan(kept)
            served: _Served = plan, parameter_values.robot_names(values, plan)
        elif values["policy"] or values["schedule"]:
            served = request()
        else:
            return request, parameter_values.robot_names(values)
        return lambda: served, served[1]

    def _keep(self, plan: Plan | Schedule) -> None:
        if self._kept and isinstance(plan, Schedule):  # which a respawn reads again
            self._kept.unlink(missing_ok=True)
        elif self._kept and not isinstance(plan, Schedule):
            try:
                save_plan(plan, self._kept)
            except PatrolError as error:
                self.get_logger().warning(f"a respawned planner would lose this policy: {error}")

    def _request(self) -> Callable[[], _Served]:
        """Read the parameters, and return the work that they ask for."""
        values = self.parameters.read(parameter_definitions.PLANNER)
        self._simulated = values["driver"] == "sim"
        if values["policy"] or values["schedule"]:
            parameter_values.warn_of_unplanned(values)
            return partial(_load, values)
        source = parameter_values.roadmap_source(values)
        self._require_same(names := parameter_values.robot_names(values))

        def compute() -> _Served:
            roadmap = load_roadmap(source, **parameter_values.roadmap_settings(values).keywords())
            with about(source):
                settings = parameter_values.plan_settings(values)
                plan = plan_site(roadmap, len(names) or None, settings, lambda: self._closing)
                _require_attainable(plan, values)
            return plan, names

        return compute

    def _require_same(self, names: list[str]) -> None:
        if self._names not in (None, names):
            raise PatrolError("a replan cannot change which robots there are. Restart the planner.")

    def _conclude(self, job: Future[_Served]) -> None:
        try:
            # At the start, a faulty library ends the program, whose own guard explains it.
            with nullcontext() if self._names is None else dependencies.explained():
                plan, names = job.result()
            self._require_same(names)
        except PatrolError as error:
            if self._names is None:
                raise
            self._answer(*self._refuse(error))
            return
        self._names = names
        self._keep(plan)
        if isinstance(plan, Schedule):
            self._shifts = self._shifts or ShiftServer(self, self._simulated)
            self._shifts.follow(plan)
            return
        if self._shifts:
            self._shifts.follow(None)
        self._give(plan, None)

    def _give(self, plan: Plan, shift: ShiftOrders | None) -> None:
        self._answers.forget()
        if isinstance(plan, Team):
            self._published = self._serve(plan, self._names or [], shift)
        else:
            self._published = self._publish(
                shift.added_to(plan.robots[0]) if shift else plan.robots[0]
            )
        self.get_logger().info(self._published)

    def _reply_if_due(self, is_late: bool) -> None:
        """Answer a replan once the robots have taken or refused its policies, or it is late."""
        answers = self._answers
        if self._job:
            if is_late:
                self._answer(
                    True, f"planning; the policy will be published when it is ready. {_SEE}"
                )
        elif answers.refusals:
            self._answer(False, f"{self._published}, but {answers.refusals}")
        elif answers.are_complete:
            self._answer(True, self._published)
        elif is_late:
            self._answer(True, f"{self._published}, but a robot has not answered yet. {_SEE}")

    def _serve(self, team: Team, names: list[str], shift: ShiftOrders | None) -> str:
        if self._team_server is None:
            self.parameters.read_only = True  # no replan reads the team's own
            values = self.parameters.read(
                (*parameter_definitions.PLANNER, *parameter_definitions.TEAM)
            )
            self._team_server = TeamServer(self, team, names, values, self._answers)
        self._team_server.serve(team, shift)
        return f"published team {team.id} for {team.roadmap.name}: {', '.join(names)}"

    def _publish(self, policy: Policy) -> str:
        message = policy_message(make, self.header(), policy, self._simulated)
        message.header = self.header(policy.frame_id)  # last, as the stamp shows that it is live
        self._publisher.publish(message)
        self._answers.expect("", policy.id)
        scores = "".join(f", {name} {value:.6}" for name, value in _numbers(policy).items())
        if "guard" in policy.metrics:
            scores += f"; {charging_note(policy.counts_charging)}"
        if own := policy.top_ups:
            scores += f": {own.stay:g} s each, {own.dockings_a_day:.0f} dockings a day"
        return (
            f"published policy {policy.id} for {policy.name}: {len(policy.states)} states{scores}"
        )

    def _refuse(self, error: PatrolError) -> tuple[bool, str]:
        text = f"{error} The old policy stays."
        self.get_logger().error(text)
        return False, text

    def _answer(self, success: bool, text: str) -> None:
        if self._reply:
            self._reply[0].set_result((success, text))
            self._reply = None

    async def _replan(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._job or self._reply or self._closing:
            response.success, response.message = False, "already planning; ask again afterwards"
            return response
        try:
            self._job = self._pool.submit(self._request())
        except PatrolError as error:
            response.success, response.message = self._refuse(error)
            return response
        self.get_logger().info(f"planning again, with settings: {self.parameters}")
        reply = rclpy.task.Future(executor=self.executor)
        self._reply = (reply, time.monotonic() + _REPLY_WITHIN)
        response.success, response.message = await reply
        return response


def _load(values: parameter_values.Values) -> _Served:
    given = given_plans.load_given(values)
    assert given is not None
    for file, plan in given.plans.items() if isinstance(given, Schedule) else ():
        with about(file):  # now, and not when its shift begins
            _require_attainable(plan, values)
    return given, given_plans.robot_names(values, given)


def _require_attainable(plan: Plan, values: parameter_values.Values) -> None:
    for policy in plan.robots:
        require_attainable(policy, 0.0, REAL_SPREAD if values["driver"] == "nav2" else 0)


def _numbers(policy: Policy) -> dict[str, float]:
    return {name: value for name, value in policy.metrics.items() if isinstance(value, float)}
