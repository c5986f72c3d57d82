"""A round that keeps coming back to the few locations which cannot wait for a whole one."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from rte_patrol.graphs import quickest_ways, way_to


def with_detours(
    walk: Sequence[int], seconds: Mapping[tuple[int, int], float], tight: list[int], period: float
) -> list[int] | None:
    """Return a closed walk that tours the ``tight`` locations every ``period``, if this finds one.

    Between two tours, it takes as many other locations as there is time for, in the order
    of ``walk``.
    """
    count = max(walk) + 1
    if len(tight) == count:
        return None
    apart, before = quickest_ways(count, seconds)
    order = list(dict.fromkeys(walk))
    tour = sorted(tight, key=order.index)
    touring = sum(apart[ends] for ends in pairwise(tour))
    stops, spent = list(tour), touring
    for location in (location for location in order if location not in set(tight)):
        if spent + apart[stops[-1], location] + apart[location, tour[0]] > period:
            if touring + apart[tour[-1], location] + apart[location, tour[0]] > period:
                return None
            stops, spent = stops + tour, touring
        spent += apart[stops[-1], location]
        stops.append(location)
    legs = pairwise([*stops, stops[0]])
    return [location for here, there in legs for location in way_to(there, before[here])[:-1]]
