"""Where to draw waypoints."""

import numpy as np
import scipy

from rte_patrol.graphs import quickest_ways
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import Floats
from rte_patrol.markov.summary import stretches
from rte_patrol.roadmap.shapes import floors_apart

DENSE = 6  # edges per waypoint
_MOST_REFINED = 1500  # waypoints


def layout(policy: Policy) -> Floats:
    """Return the waypoints' (x, y), or if some have none, places as far apart as travel takes.

    Floors are put side by side.
    """
    if known := floors_apart(policy.waypoints):
        return np.array(known)
    count = len(policy.waypoints)
    ticks = {
        stretch: move.ticks / (len(move.via) + 1)
        for move in policy.transitions
        for stretch in stretches(policy, move)
    }
    apart = quickest_ways(count, ticks, directed=False)[0]
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1  # junctions that no move uses

    # Classical scaling finds the shape, and stress majorisation then evens out the details.
    squares = apart**2 - (apart**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-(squares - squares.mean(axis=1, keepdims=True)) / 2)
    places = (vectors * np.sqrt(np.abs(values)))[:, [-1, max(count - 2, 0)]]
    if len(ticks) >= DENSE * count:  # on a circle, no arrow passes behind a waypoint
        angles = np.argsort(np.argsort(np.arctan2(*places.T))) * 2 * np.pi / count
        return np.column_stack([np.sin(angles), np.cos(angles)])
    places += np.random.default_rng(0).normal(0, 0.01, places.shape)
    weights = 1 / np.where(apart > 0, apart, np.inf) ** 2
    laplacian = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(100 if count <= _MOST_REFINED else 0):
        pull = weights * apart / (scipy.spatial.distance.cdist(places, places) + 1e-9)
        places = laplacian @ (pull.sum(axis=1, keepdims=True) * places - pull @ places)
    return np.asarray(places)
