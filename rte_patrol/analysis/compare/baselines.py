"""What robots run today: a fixed loop, and a plain random walk."""

from rte_patrol.markov import Policy, State, Transition
from rte_patrol.markov.policy import site_of
from rte_patrol.planning.moves.move_set import for_guard, without_memory
from rte_patrol.roadmap import Roadmap


def random_walk(roadmap: Roadmap) -> Policy:
    """Go to any neighbour with equal probability, and never wait."""
    moves = without_memory(roadmap)
    structure = moves.structure
    moving = 1.0 * (structure.source != structure.target)
    probability = moving / structure.out_of_states(moving)[structure.source]
    return moves.policy(probability, {"objective": "random walk"}, {})


def fixed_loop(roadmap: Roadmap) -> Policy:
    """Repeat a short round of all that is guarded. Each step of the round is a state."""
    moves = for_guard(roadmap)
    steps = moves.round
    return Policy(
        roadmap.waypoints,
        [State(moves.guarded[step.source]) for step in steps],
        [
            Transition(i, (i + 1) % len(steps), s.ticks, 1.0, s.via, s.spread)
            for i, s in enumerate(steps)
        ],
        roadmap.tick,
        **site_of(roadmap),
        settings={"objective": "fixed loop"},
    )
