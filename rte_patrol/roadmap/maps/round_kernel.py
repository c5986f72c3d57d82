"""The compiled loop that anneals a round, so that it is short and sees the floor.

The round is a cycle of *stops*, joined by shortest paths through a graph of straight lines. Each
sample counts how often it is seen, so a change costs only as much as the legs that it touches.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rte_patrol.compiled import compiled

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]

SECTORS = 64  # of the circle, by which the samples around a pose are sorted
_STOP = 0.4  # m that each different stop counts for
_TOO_SHORT = 20.0  # m that a leg counts for more, if it is shorter than it should be
_GAIN = 2.0  # m, at most, by which a change is tried although it is too long; it may see more


@compiled
def anneal(
    apart: NDArray[np.float32],  # (nodes, nodes) m
    before: NDArray[np.int16],  # (nodes, nodes) the last node but one of each shortest path
    places: Floats,  # (nodes, 2) in squares of the lattice of poses
    nearby: Ints,  # (nodes, some) that could be stops
    is_fixed: NDArray[np.bool_],  # (nodes,)
    pose_at: Ints,  # the pose nearest to each square
    first: NDArray[
        np.uint32
    ],  # (poses * SECTORS + 1,) where the samples in each sector of each pose begin
    in_view: NDArray[np.uint32],  # unsigned, which spares a test of each index
    sectors: int,  # that the camera has in view at once
    stride: float,  # squares from one pose of a leg to the next
    shortest: float,  # m, that a leg should be
    node_near: Ints,  # (samples,) a node that could be a stop
    stops: Ints,  # the number of stops, and then those. Changed
    weight: Floats,  # (samples,) the metres that it is worth to see each
    draws: Floats,  # (steps, 4) uniform
    heats: Floats,  # (steps,) m
    seen: Ints,  # (samples,) zeros. Written: how often each is seen
    uses: Ints,  # (nodes,) zeros to work in
    old: Ints,  # more room to work in, as long as `stops`
    new: Ints,
) -> None:
    def metres(source: int, target: int) -> float:
        """A robot does not face along a leg that is little longer than its goal's tolerance."""
        length = float(apart[source, target])
        return 1e9 if source == target else length + (_TOO_SHORT if length < shortest else 0.0)

    def count(cycle: Ints, start: int, end: int, change: int) -> float:
        """Add or take away the legs between two places of a cycle. Return what that costs."""
        cost = 0.0
        for leg in range(start, end):
            source, node = cycle[leg], cycle[leg + 1]
            cost += change * _STOP if uses[node] == (change < 0) else 0.0
            uses[node] += change
            while node != source:
                last = before[source, node]
                y, x = places[last, 0], places[last, 1]
                dy, dx = places[node, 0] - y, places[node, 1] - x
                ahead = math.atan2(dy, dx) * SECTORS / math.tau
                low = int(ahead - sectors / 2 + 2 * SECTORS + 0.5) % SECTORS
                pieces = int(math.sqrt(dy * dy + dx * dx) / stride) + 1
                for piece in range(sectors == SECTORS, pieces + 1):  # all round, ends serve twice
                    along = piece / pieces
                    row = SECTORS * pose_at[int(y + along * dy), int(x + along * dx)]
                    for turn in range(2):  # since the sectors may wrap round
                        begin = first[row + low * (1 - turn)]
                        high = min(max(low + sectors - turn * SECTORS, 0), SECTORS)
                        for entry in range(begin, first[row + high]):
                            sample = in_view[entry]
                            if seen[sample] == (change < 0):
                                cost -= change * weight[sample]
                            seen[sample] += change
                node = last
        return cost

    size = stops[0]
    for k in range(size + 1):
        old[k] = stops[1 + k % size]
    count(old, 0, size, 1)
    for step in range(len(draws)):
        kind, pick, size = draws[step, 0], draws[step, 1], stops[0]
        shift = int(draws[step, 2] * size)
        for k in range(size + 1):  # turned so that the stop to change is the second
            new[k] = old[k] = stops[1 + (k + shift) % size]
        choice = int(pick * pick * nearby.shape[1])
        length, added, gain = size, -1, _GAIN * (draws[step, 2] * size - shift) ** 4
        if kind < 0.5:  # move a stop
            new[1] = nearby[old[1], choice]
        elif kind < 0.7:  # drop one, and perhaps put it back where that is shortest
            length, added = size - 1, old[1] if kind < 0.6 else -1
            for k in range(1, size):
                new[k] = old[k + 1]
        elif kind < 0.78:  # add one near another
            added = nearby[old[1], choice]
        elif kind < 0.82:  # add one near unseen floor
            sample = int(draws[step, 2] * len(seen))
            for _ in range(len(seen)):
                sample = (sample + 1) % len(seen)
                if seen[sample] == 0 and weight[sample] > 0:
                    break
            added, gain = nearby[node_near[sample], choice], 1e6
        else:  # reverse a stretch
            last = 1 + int(pick * (size - 1))
            for k in range(1, last + 1):
                new[k] = old[last + 1 - k]
        if length < 2 or length + 2 >= len(stops):
            continue
        if is_fixed[old[1]] and uses[old[1]] == 1 and (kind < 0.5 or 0.6 <= kind < 0.7):
            continue
        if added >= 0:
            place, least = 0, 1e30
            for k in range(length):
                more = apart[new[k], added] + apart[added, new[k + 1]] - apart[new[k], new[k + 1]]
                more += 1e6 if k == 0 and kind < 0.7 else 0.0
                place, least = (k, more) if more < least else (place, least)
            for k in range(length, place, -1):
                new[k + 1] = new[k]
            new[place + 1], length = added, length + 1

        start, tail = 0, 0  # the legs that stay, at either end
        while start < min(size, length) and new[start + 1] == old[start + 1]:
            start += 1
        while start + tail < min(size, length) and new[length - tail - 1] == old[size - tail - 1]:
            tail += 1
        cost = 0.0
        for k in range(start, length - tail):
            cost += metres(new[k], new[k + 1])
        for k in range(start, size - tail):
            cost -= metres(old[k], old[k + 1])
        allowed = -heats[step] * math.log(1 - draws[step, 3])
        if not cost < allowed + gain:
            continue
        for undo in range(2):  # in loops, so that the counting is compiled only once more
            for side in range(2):
                cycle, end = (new, length) if side == undo else (old, size)
                cost += count(cycle, start, end - tail, 1 - 2 * side)
            if undo == 0 and cost < allowed:
                stops[0] = length
                for k in range(length):
                    stops[1 + k] = new[k]
                break
