"""The risk at every patch of a floor, and not only at those that are a policy's targets."""

from rte_patrol.markov.chain import chain_of, targets_of
from rte_patrol.markov.metrics.guard import PATIENCE, AbsenceCurves, dwells, far_enough
from rte_patrol.markov.policy import Policy
from rte_patrol.markov.return_time_engines.solving import solved_survival
from rte_patrol.markov.threat import attack_ticks, own_spans
from rte_patrol.roadmap.targets import least_seen

_WEAKER = 0.002  # by which a patch's risk must be under that of all targets in its zone
_MOST_ADDED = 12  # for each zone, at once


def patch_risks(policy: Policy, attack_duration: float) -> dict[int, float]:
    """Return the risk at each patch that a policy guards, by its number."""
    targets, chain = targets_of(policy, every=True), chain_of(policy, sight=True, every=True)
    spans = own_spans(targets, attack_ticks(attack_duration, policy.tick), policy.tick)
    times, away = solved_survival(chain, far_enough(chain, int(spans.max()), PATIENCE))
    curves = AbsenceCurves(times, away, chain.mean_return, dwells(chain), chain.structure.detector)
    risks = (least for _, least in curves.strikes(spans))
    return {target.patch: risk for target, risk in zip(targets, risks, strict=True)}


def weaker_patches(policy: Policy, attack_duration: float) -> tuple[list[int], float]:
    """Return the weakest of the patches that are worse off than every target of their zone.

    A patch that is seen more often than another can still be the weaker, since its sightings tell
    an intruder more of where the robot is. The second result is the largest share by which one is.
    """
    floor, risks = policy.guarded_floor, patch_risks(policy, attack_duration)
    assert floor is not None
    least: dict[int, float] = {}
    for number in (target.patch for target in targets_of(policy)):
        zone = floor.patches[number].zone
        least[zone] = min(least.get(zone, 1.0), risks[number])
    weak = {
        number: (zone, set(floor.patches[number].legs))
        for number in sorted(risks, key=risks.__getitem__)
        if risks[number] < least[zone := floor.patches[number].zone] - _WEAKER
    }
    unlike, added = set(least_seen(weak)), {zone: list[int]() for zone in least}
    for number, (zone, _) in weak.items():
        if not added[zone] or (number in unlike and len(added[zone]) < _MOST_ADDED):
            added[zone].append(number)
    loss = max((1 - risks[number] / least[zone] for number, (zone, _) in weak.items()), default=0.0)
    return sorted(number for numbers in added.values() for number in numbers), loss
