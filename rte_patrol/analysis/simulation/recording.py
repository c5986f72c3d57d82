"""Recording a simulation."""

from collections.abc import Iterator

from rte_patrol import topics
from rte_patrol.analysis.bags.writing import BagWriter
from rte_patrol.analysis.simulation.simulated_team import SiteEvent, TeamChange
from rte_patrol.analysis.simulation.timetable import ShiftChange, Timetable
from rte_patrol.incidents.incident import Incident, Kind
from rte_patrol.intruder.attack import Attack
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.chain import chain_of
from rte_patrol.messages import event_message, policy_message, stats_message
from rte_patrol.patrol.events import Visit
from rte_patrol.patrol.status import with_status
from rte_patrol.teams import Team
from rte_patrol.teams.coordination.coordinator import TeamState
from rte_patrol.teams.plan import Plan
from rte_patrol.teams.team import TEAM_ID
from rte_patrol.teams.team_file import team_text

_VISITS_PER_SECOND = 1000
LEAD = 1.0  # s between the policy and the first visit, for subscribers to connect


def record(
    bag: BagWriter,
    plan: Plan,
    attacker: Intruder,
    risks: tuple[WaypointRisk, ...],
    events: Iterator[SiteEvent | Attack],
    timetable: Timetable | None = None,
) -> None:
    """Write what the nodes would publish, at a time scale that plays back briskly.

    With a ``timetable``, it is the true one, so that each message has its date.
    """
    visits_per_second = sum(1 / (chain_of(p).mean_move * p.tick) for p in plan.robots)
    time_scale = 1.0 if timetable else float(f"{_VISITS_PER_SECOND / visits_per_second:.1g}")
    frame_id = plan.site.frame_id
    planner = _TeamTopics(bag, plan) if isinstance(plan, Team) else None
    if planner is None:
        _write_policy(bag, topics.POLICY, plan.robots[0])
    stats_due = 0.0
    for event in events:
        if isinstance(event, Attack):
            bag.write(topics.ATTACKS, event_message(bag.make, bag.header(), event))
            if bag.seconds >= stats_due:
                stats_due = bag.seconds + 1
                bag.write(topics.STATS, stats_message(bag.make, bag.header(), attacker, risks))
            continue
        if isinstance(event, Incident):
            assert timetable is not None
            latest = max(event.raised, event.repeated, event.arrived) - timetable.start
            bag.seconds = max(bag.seconds, LEAD + latest)
            robot = event.robot_id if planner and event.kind != Kind.ALARM else ""
            bag.write(
                topics.INCIDENTS.of(robot), event_message(bag.make, bag.header(frame_id), event)
            )
            continue
        bag.seconds = LEAD + event.patrol_time / time_scale
        if isinstance(event, ShiftChange):
            assert timetable and timetable.schedule
            fields = timetable.schedule.message_fields(event.period)
            bag.write(
                topics.SHIFT, bag.make("Shift", header=bag.header(), simulated=True, **fields)
            )
            if isinstance(event.plan, Team):
                planner = _TeamTopics(bag, event.plan)
            else:
                _write_policy(bag, topics.POLICY, event.orders.added_to(event.plan.robots[0]))
        elif isinstance(event, TeamChange):
            assert planner is not None
            planner.announce(event)
        else:
            scaled = event._replace(time_scale=time_scale) if isinstance(event, Visit) else event
            robot = event.robot_id if planner and event.robot_id != TEAM_ID else ""
            for part in with_status(scaled):
                message = event_message(bag.make, bag.header(frame_id), part)
                bag.write(topics.BY_MESSAGE[type(part).__name__].of(robot), message)
    bag.write(topics.STATS, stats_message(bag.make, bag.header(), attacker, risks))


class _TeamTopics:
    """Writes what a team's planner publishes."""

    def __init__(self, bag: BagWriter, team: Team) -> None:
        self._bag, self._robots = bag, team.robot_ids
        self._said: TeamState | None = None
        header, text, count = bag.header(team.roadmap.frame_id), team_text(team), len(team.robots)
        fields = {"team_id": team.id, "robots": self._robots, "simulated": True}
        bag.write(topics.TEAM, bag.make("Team", header=header, team=text, **fields))
        ids = [policy.id for policy in team.robots]
        state = TeamState(team.id, self._robots, [True] * count, [""] * count, ids, [])
        self.announce(TeamChange(0.0, team.robots, state))

    def announce(self, change: TeamChange) -> None:
        bag, said = self._bag, self._said
        for number, (robot, policy) in enumerate(zip(self._robots, change.policies, strict=True)):
            if said is None or policy.id != said.policy_ids[number]:
                _write_policy(bag, topics.POLICY.of(robot), policy)
        if change.state != said:
            state = bag.make("TeamState", header=bag.header(), **change.state._asdict())
            bag.write(topics.TEAM_STATE, state)
        self._said = change.state


def _write_policy(bag: BagWriter, topic: topics.Topic, policy: Policy) -> None:
    bag.write(topic, policy_message(bag.make, bag.header(policy.frame_id), policy, simulated=True))
