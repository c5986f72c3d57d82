"""Recording a simulation."""

from collections.abc import Iterator

from rte_patrol import topics
from rte_patrol.analysis.bags.writing import BagWriter
from rte_patrol.intruder.attacker import Attack, Intruder
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.chain import chain_of
from rte_patrol.messages import event_message, policy_message, stats_message
from rte_patrol.patrol.events import Event, Visit

_VISITS_PER_SECOND = 1000
_LEAD = 1.0  # s between the policy and the first visit, for subscribers to connect
_TOPIC_OF = {topic.type.rpartition("/")[2]: topic for topic in topics.RECORDED}


def record(
    bag: BagWriter,
    policy: Policy,
    attacker: Intruder,
    risks: tuple[WaypointRisk, ...],
    events: Iterator[Event | Attack],
) -> None:
    """Write what the nodes would publish, at a time scale that plays back briskly."""
    time_scale = float(f"{_VISITS_PER_SECOND * chain_of(policy).mean_hop * policy.tick:.1g}")
    header = bag.header(policy.frame_id)
    bag.write(topics.POLICY, policy_message(bag.make, header, policy, simulated=True))
    stats_due = 0.0
    for event in events:
        if not isinstance(event, Attack):
            bag.seconds = _LEAD + event.patrol_time / time_scale
            scaled = event._replace(time_scale=time_scale) if isinstance(event, Visit) else event
            message = event_message(bag.make, bag.header(policy.frame_id), scaled)
            bag.write(_TOPIC_OF[type(event).__name__], message)
            continue
        bag.write(topics.ATTACKS, event_message(bag.make, bag.header(), event))
        if bag.seconds >= stats_due:
            stats_due = bag.seconds + 1
            bag.write(topics.STATS, stats_message(bag.make, bag.header(), attacker, risks))
    bag.write(topics.STATS, stats_message(bag.make, bag.header(), attacker, risks))
