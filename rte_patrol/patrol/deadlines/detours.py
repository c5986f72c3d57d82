"""A round that keeps coming back to the few locations which cannot wait for a whole one."""

from collections.abc import Mapping, Sequence
from itertools import pairwise


def with_detours(
    walk: Sequence[int], seconds: Mapping[tuple[int, int], float], tight: list[int], period: float
) -> list[int] | None:
    """Return a closed walk that tours the ``tight`` locations every ``period``, if this finds one.

    Between two tours, it takes as many other locations as there is time for, in the order
    of ``walk``.
    """
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import shortest_path

    count = max(walk) + 1
    if len(tight) == count:
        return None
    graph = csr_matrix((list(seconds.values()), tuple(zip(*seconds, strict=True))), (count, count))
    apart, before = shortest_path(graph, return_predecessors=True)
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

    found: list[int] = []
    for here, there in pairwise([*stops, stops[0]]):
        way = [there]
        while way[-1] != here:
            way.append(int(before[here, way[-1]]))
        found += way[:0:-1]
    return found
