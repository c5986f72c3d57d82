"""One pass over a bag, in memory that does not grow with its length."""

import math

from rte_patrol import topics
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.attack_log import AttackLog
from rte_patrol.analysis.reports.model import Report, Section
from rte_patrol.analysis.reports.patrol_log import PatrolLog
from rte_patrol.errors import PatrolError, listing, quoted
from rte_patrol.intruder.attacker import Attack
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import chain_of, site_waypoints
from rte_patrol.markov.metrics.evaluation import overall_capture, predict
from rte_patrol.messages import event_from, policy_from
from rte_patrol.patrol.events import NavigationFailure, Visit

_OVERDUE = 10  # visits that a waypoint's priority had promised it


def gather(bag: Bag) -> Report:
    policies: dict[str, Policy] = {}
    patrols: dict[str, PatrolLog] = {}
    intruders: dict[tuple[str, str], AttackLog] = {}
    notes: dict[str, None] = {}
    for namespace, topic, message in bag.messages():
        if namespace not in patrols:
            patrols[namespace] = PatrolLog(namespace)
        patrol = patrols[namespace]
        if topic is topics.VISITS:
            patrol.add_visit(event_from(Visit, message))
        elif topic is topics.FAILURES:
            patrol.add_failure(event_from(NavigationFailure, message))
        elif topic is topics.POLICY:
            try:
                policy = policy_from(message)
                policies[policy.id] = policy
            except PatrolError as error:
                notes[f"skipped {error}"] = None
        elif math.isfinite(message.attack_duration + message.impatience):
            key = (namespace, message.intruder_id)
            if key not in intruders:
                intruders[key] = AttackLog(message.intruder_id, patrol.section)
            if topic is topics.ATTACKS:
                intruders[key].add(event_from(Attack, message))
            else:
                intruders[key].stats = message

    sections: list[Section] = []
    for namespace, patrol in sorted(patrols.items()):
        own = [
            note for key, log in intruders.items() if key[0] == namespace for note in log.close()
        ]
        for section in patrol.sections.values():
            own += _add_plan(section, policies.get(section.policy_id))
            own += _unvisited(section)
        patrol.close()
        prefix = f"{namespace}: " if len(patrols) > 1 else ""
        notes.update(dict.fromkeys(prefix + note for note in patrol.notes() + own))
        sections += patrol.sections.values()
    if not any(section.visits for section in sections):
        notes["no visits were recorded"] = None
    if not intruders:
        notes["no intruder was recorded"] = None
    return Report(bag.path.resolve().name, sections, [*bag.notes, *notes])


def _unvisited(section: Section) -> list[str]:
    """Name the waypoints that are long overdue their first visit. The intruder waits for one."""
    names = [
        name
        for name, place in section.places.items()
        if not place.visits and (place.priority or 0) * section.visits >= _OVERDUE
    ]
    return [f"never visited, so in no observed capture rate: {listing(names)}"] if names else []


def _add_plan(section: Section, policy: Policy | None) -> list[str]:
    """Put what the policy promised beside what happened. Return notes on what cannot be."""
    for drill in section.drills.values():
        for name in (*drill.predictions, *drill.board.waypoints):
            section.place(name)
    if policy is None:
        section.places = dict(sorted(section.places.items()))
        return [f"policy {quoted(section.policy_id)} is not in the bag, so its plan is not shown"]
    section.policy, section.tick = policy, policy.tick
    chain = chain_of(policy)
    guarded = [policy.waypoints[index] for index in site_waypoints(policy)]
    section.places = {w.name: section.place(w.name) for w in guarded} | section.places
    for waypoint, share in zip(guarded, chain.share.tolist(), strict=True):
        place = section.places[waypoint.name]
        place.priority = waypoint.priority
        place.planned_return = chain.mean_hop / share * policy.tick
    for drill in section.drills.values():
        try:
            risks = predict(policy, drill.attack_duration, drill.impatience)
        except PatrolError as error:
            return [f"there is no prediction, because {error}"]
        drill.predicted = overall_capture(risks)
        drill.predictions = {risk.name: risk.capture for risk in risks}
    return []
