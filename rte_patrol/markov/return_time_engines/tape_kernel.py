"""The compiled loop that plays a tape, on ``LANES`` complex numbers at a time.

Numba does not keep short sums in vector registers by itself, so a few intrinsics give it a
``lanes`` type: a vector of real parts and a vector of imaginary parts. LLVM lowers that to whatever
the processor has. In memory, lanes are a row of 2 * LANES floats, the real parts first.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from rte_patrol.compiled import compiled
from rte_patrol.markov.chain import Floats, Ints

LANES = 16

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_FUSE = ("contract",)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _PAIR)


_LANES = _LanesType("lanes")


def _pack(builder: Any, real: Any, imaginary: Any) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(None), real, 0), imaginary, 1)


def _unpack(builder: Any, lanes: Any) -> list[Any]:
    return [builder.extract_value(lanes, part) for part in (0, 1)]


def _row(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """Point at both halves of row args[1] of the contiguous array args[0]."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    index = context.cast(builder, args[1], signature.args[1], types.intp)
    row = builder.gep(data, [builder.mul(index, index.type(2 * LANES))])
    halves = (cgutils.gep(builder, row, offset) for offset in (0, LANES))
    return [builder.bitcast(half, _VECTOR.as_pointer()) for half in halves]


_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@_intrinsic
def _zero(_: Any) -> Any:
    return _LANES(), lambda *_: _PAIR(None)


@_intrinsic
def _real(_: Any, value: Any) -> Any:
    """Return a real number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        real = _VECTOR(None)
        for lane in range(LANES):
            real = builder.insert_element(real, args[0], ir.IntType(32)(lane))
        return _pack(builder, real, _VECTOR(None))

    return _LANES(value), emit


@_intrinsic
def _real_sum(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        real, count = _unpack(builder, args[0])[0], LANES
        while count := count // 2:
            shifted = ir.VectorType(ir.IntType(32), LANES)(
                [(k + count) % LANES for k in range(LANES)]
            )
            real = builder.fadd(real, builder.shuffle_vector(real, real, shifted))
        return builder.extract_element(real, ir.IntType(32)(0))

    return types.float64(lanes), emit


@_intrinsic
def _load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        halves = _row(context, builder, signature, args)
        return _pack(builder, *(builder.load(half, align=8) for half in halves))

    return _LANES(array, index), emit


@_intrinsic
def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        halves = _row(context, builder, signature, args)
        for part, half in zip(_unpack(builder, args[2]), halves, strict=True):
            builder.store(part, half, align=8)

    return types.none(array, index, lanes), emit


@_intrinsic
def _add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (re, im), (a, b), (c, d) = (_unpack(builder, arg) for arg in args)
        re = builder.fadd(re, builder.fmul(a, c, flags=_FUSE), flags=_FUSE)
        re = builder.fsub(re, builder.fmul(b, d, flags=_FUSE), flags=_FUSE)
        im = builder.fadd(im, builder.fmul(a, d, flags=_FUSE), flags=_FUSE)
        im = builder.fadd(im, builder.fmul(b, c, flags=_FUSE), flags=_FUSE)
        return _pack(builder, re, im)

    return _LANES(total, left, right), emit


@_intrinsic
def _minus_reciprocal(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        re, im = _unpack(builder, args[0])
        norm = builder.fadd(builder.fmul(re, re), builder.fmul(im, im))
        scale = builder.fdiv(_VECTOR([1.0] * LANES), norm)
        return _pack(builder, builder.fmul(builder.fneg(re), scale), builder.fmul(im, scale))

    return _LANES(lanes), emit


@compiled
def run(
    first: NDArray[np.uint32],
    terms: NDArray[np.uint32],
    flips: NDArray[np.bool_],
    outputs: NDArray[np.uint32],
    inputs: Floats,
    kinds: Ints,
    powers: Floats,  # (blocks, kinds, 2 * LANES)
    spectra: Floats,  # written if d_inputs is empty, else read as the gradient in them
    d_inputs: Floats,
    x: Floats,  # (slots, 2 * LANES) to work in
    dx: Floats,
) -> None:
    count, points = len(inputs), spectra.shape[1]
    for block in range(len(powers)):
        start = block * LANES
        used = LANES if start + LANES < points else points - start
        for slot in range(count):
            power = _load(powers, block * powers.shape[1] + kinds[slot])
            _store(x, slot, _add_product(_zero(), _real(inputs[slot]), power))
        for step in range(len(flips)):
            total = _zero()
            for term in range(first[step], first[step + 1]):
                total = _add_product(total, _load(x, terms[term, 0]), _load(x, terms[term, 1]))
            _store(x, count + step, _minus_reciprocal(total) if flips[step] else total)

        if len(d_inputs) == 0:
            for location in range(len(outputs)):
                for k in range(used):
                    spectra[location, start + k, 0] = x[outputs[location], k] + 1.0
                    spectra[location, start + k, 1] = x[outputs[location], LANES + k]
            continue

        for slot in range(len(dx)):
            _store(dx, slot, _zero())
        for location in range(len(outputs)):
            for k in range(used):
                dx[outputs[location], k] = spectra[location, start + k, 0]
                dx[outputs[location], LANES + k] = spectra[location, start + k, 1]
        for step in range(len(flips) - 1, -1, -1):
            d_total = _load(dx, count + step)
            if flips[step]:  # the derivative of -1/s is its own square
                result = _load(x, count + step)
                d_total = _add_product(_zero(), d_total, _add_product(_zero(), result, result))
            for term in range(first[step], first[step + 1]):
                a, b = terms[term, 0], terms[term, 1]
                _store(dx, a, _add_product(_load(dx, a), d_total, _load(x, b)))
                _store(dx, b, _add_product(_load(dx, b), d_total, _load(x, a)))
        for slot in range(count):
            power = _load(powers, block * powers.shape[1] + kinds[slot])
            d_inputs[slot] += _real_sum(_add_product(_zero(), _load(dx, slot), power))
