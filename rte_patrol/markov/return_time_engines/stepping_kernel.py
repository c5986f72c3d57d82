"""The compiled loops of the hitting-time recursion and of its adjoint.

Rows of history are often too short for the compiler to vectorise, so they are padded to whole
vectors of ``LANES`` numbers, and one intrinsic works on a vector at a time.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from rte_patrol.compiled import compiled
from rte_patrol.markov.chain import Floats, Ints

LANES = 8

_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@_intrinsic
def _add_product(_: Any, total: Any, i: Any, left: Any, j: Any, right: Any, k: Any) -> Any:
    """Add vector j of ``left`` times vector k of ``right`` to vector i of ``total``."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), LANES).as_pointer()
        places = []
        for at in (0, 2, 4):
            data = context.make_array(signature.args[at])(context, builder, args[at]).data
            places.append(builder.gep(builder.bitcast(data, vector), [args[at + 1]]))
        old, a, b = (builder.load(place, align=8) for place in places)
        product = builder.fmul(a, b, flags=("contract",))
        builder.store(builder.fadd(old, product, flags=("contract",)), places[0], align=8)

    return types.none(total, types.intp, left, types.intp, right, types.intp), emit


@compiled
def advance(
    first: Ints,
    target: Ints,
    ticks: Ints,
    probability: Floats,  # (moves, LANES), the same in each lane
    sight_lines: Ints,  # (states + 1,) where each state's begin
    column: Ints,  # (sight lines,) of the location that is seen, or -1
    history: Floats,
    start: int,
    on_arrival: float,
    own: Floats,
    row: Floats,  # (width,) zeros to work in
) -> None:
    depth, states, width = history.shape
    vectors = width // LANES
    for t in range(len(own)):
        now = (start + t) % depth
        for state in range(states):
            for move in range(first[state], first[state + 1]):
                then = now - ticks[move] + (depth if now < ticks[move] else 0)  # round the ring
                past = (then * states + target[move]) * vectors
                for v in range(vectors):
                    _add_product(row, v, probability, move, history, past + v)
            for line in range(sight_lines[state], sight_lines[state + 1]):
                if column[line] >= 0:
                    own[t, line] = row[column[line]]
                    row[column[line]] = on_arrival
            for j in range(width):
                history[now, state, j] = row[j] if row[j] > 1e-200 else 0.0  # denormals are slow
                row[j] = 0.0


@compiled
def retreat(
    first: Ints,
    target: Ints,
    ticks: Ints,
    probability: Floats,
    sight_lines: Ints,
    column: Ints,
    history: Floats,
    d_history: Floats,
    d_own: Floats,
    d_probability: Floats,  # (moves, LANES), to be summed over the lanes
) -> None:
    depth, states, width = history.shape
    vectors = width // LANES
    for t in range(len(d_own) - 1, -1, -1):
        now = depth - len(d_own) + t
        for state in range(states):
            for line in range(sight_lines[state], sight_lines[state + 1]):
                if column[line] >= 0:
                    d_history[now, state, column[line]] = d_own[t, line]
            here = (now * states + state) * vectors
            for move in range(first[state], first[state + 1]):
                past = ((now - ticks[move]) * states + target[move]) * vectors
                for v in range(vectors):
                    _add_product(d_probability, move, d_history, here + v, history, past + v)
                    _add_product(d_history, past + v, probability, move, d_history, here + v)
