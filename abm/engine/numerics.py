"""Arithmetic that the kernels need done fast or in a fixed order. None of it is the model's."""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from abm.engine.jit import compiled, inner_loop

Array = np.ndarray
LANES = 64
_PIECE = 1 << 14
_BITS_OF_ROOT_HALF = np.float64(0.5**0.5).view(np.int64)
_SINGLE_BITS_OF_ROOT_HALF = np.float32(0.5**0.5).view(np.int32)
_LN_2 = math.log(2)


@compiled(inline="always")
def uniform_at(key: np.uint64, position: int) -> float:
    """SplitMix64's output at a position (Steele, Lea and Flood 2014), in (0, 1) with 52 bits."""
    z = key + np.uint64(position) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z = z ^ (z >> np.uint64(31))
    return (float(np.int64(z >> np.uint64(12))) + 0.5) * 2.0**-52


@compiled(inline="always")
def bits_at(key: np.uint64, position: int) -> np.uint32:
    """32 random bits, for draws that everyone makes daily: a processor hashes eight at once.

    It is Wellons' `triple32`, with half the key added before each of its first two rounds. Adding
    the position at the end keeps it from being a permutation, which would draw without replacement.
    """
    x = np.uint32(np.uint32(position) + np.uint32(key))
    x = np.uint32((x ^ (x >> np.uint32(17))) * np.uint32(0xED5AD4BB))
    x = np.uint32(x + np.uint32(key >> np.uint64(32)))
    x = np.uint32((x ^ (x >> np.uint32(11))) * np.uint32(0xAC4C1B51))
    x = np.uint32((x ^ (x >> np.uint32(15))) * np.uint32(0x31848BAB))
    return np.uint32((x ^ (x >> np.uint32(14))) + np.uint32(position))


@compiled(inline="always")
def single_log2(x: np.float32) -> np.float32:
    """`vectorised_log` in base 2 and to seven digits, for twice as many lanes."""
    f = np.float32
    bits = f(x).view(np.int32)
    e = np.int32(np.int32(bits - _SINGLE_BITS_OF_ROOT_HALF) >> 23)
    m = np.int32(bits - (e << 23)).view(np.float32)
    s = (m - f(1)) / (m + f(1))
    t = s * s
    return f(f(e) + s * f(2 / _LN_2) * ((f(1) + t * f(1 / 3)) + t * t * (f(1 / 5) + t * f(1 / 7))))


@compiled(inline="always")
def single_exp2(y: np.float32) -> np.float32:
    """To five digits, and within 2^±100."""
    # 2^y = 2^n e^r, with n the nearest whole number.
    f = np.float32
    y = min(max(y, f(-100)), f(100))
    n = np.rint(y)
    r = (y - n) * f(_LN_2)
    t = r * r
    rest = (f(1) + r) + t * ((f(1 / 2) + r * f(1 / 6)) + t * (f(1 / 24) + r * f(1 / 120)))
    return f(rest * np.int32((np.int32(n) + 127) << 23).view(np.float32))


@compiled(inline="always")
def vectorised_log(x: float) -> float:
    """To ten digits, also near 1. The library's own cannot be vectorised."""
    # x = m 2^e with m within a factor √2 of 1, and ln m = 2 artanh((m − 1) / (m + 1)).
    bits = np.float64(x).view(np.int64)
    e = (bits - _BITS_OF_ROOT_HALF) >> 52
    m = np.int64(bits - (e << 52)).view(np.float64)
    s = (m - 1) / (m + 1)
    t = s * s
    series = 1 + t * (1 / 3 + t * (1 / 5 + t * (1 / 7 + t * (1 / 9 + t * (1 / 11)))))
    return float(np.int32(e) * math.log(2) + 2 * s * series)


@compiled(inline="always")
def log2_steps(bits: np.int64, fraction_bits: int) -> int:
    """About 2^fraction_bits × log2 of a float, from its bits: the exponent and the next few."""
    return int((bits >> (52 - fraction_bits)) - (1023 << fraction_bits))


@inner_loop
def add_up(values: Array) -> float:
    """In eight lanes, which is fast and yet leaves the compiler no choice of order."""
    a = b = c = d = e = f = g = h = np.float64(0)
    whole = len(values) // 8
    for step in range(whole):
        j = 8 * step
        a, b, c, d = a + values[j], b + values[j + 1], c + values[j + 2], d + values[j + 3]
        e, f, g, h = e + values[j + 4], f + values[j + 5], g + values[j + 6], h + values[j + 7]
    for j in range(8 * whole, len(values)):
        a += values[j]
    return float(a + b + c + d + e + f + g + h)


@intrinsic
def _mask_at_most(context: Any, values: Any, start: Any, bound: Any) -> Any:
    """Bit n tells whether values[start + n] <= bound. LLVM does not find this form by itself."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, first, limit = arguments
        data = target.make_array(values)(target, builder, array).data
        vector = ir.VectorType(limit.type, LANES)
        address = builder.bitcast(builder.gep(data, [first]), vector.as_pointer())
        single = builder.insert_element(vector(ir.Undefined), limit, ir.IntType(32)(0))
        limits = builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), LANES)(None))
        is_float = isinstance(values.dtype, types.Float)
        compare = builder.fcmp_ordered if is_float else builder.icmp_unsigned
        hits = compare("<=", builder.load(address, align=1), limits)
        return builder.bitcast(hits, ir.IntType(LANES))

    return types.uint64(values, types.intp, values.dtype), generate


@inner_loop
def _list_at_most(values: Array, bound: Any, found: Array, the_others: np.bool_) -> int:
    flip = np.uint64(-np.int64(the_others))
    count, whole = 0, len(values) - len(values) % LANES
    for start in range(0, whole, LANES):
        mask = _mask_at_most(values, start, bound) ^ flip
        # The first two are written whether or not they are there, which spares a guess.
        for _ in range(2):
            found[np.uint64(count)] = start + np.int64(trailing_zeros(mask))
            count += mask != 0
            mask &= mask - np.uint64(1)
        while mask:
            found[np.uint64(count)] = start + np.int64(trailing_zeros(mask))
            count += 1
            mask &= mask - np.uint64(1)
    for j in range(whole, len(values)):
        found[np.uint64(count)] = j
        count += (values[j] <= bound) != the_others
    return count


@compiled(inline="always")
def _where_at_most(values: Array, bound: Any, found: Array) -> Array:
    return found[: _list_at_most(values, bound, found, np.False_)]


def _where_at_most_in_python(values: Array, bound: Any, found: Array) -> Array:
    return np.flatnonzero(values <= bound)


# The places at which a contiguous array is at most `bound`. `found` is room for all of them.
where_at_most = _where_at_most_in_python if numba.config.DISABLE_JIT else _where_at_most


def where_above(values: Array, bound: int = 0) -> Array:
    """`np.flatnonzero(values > bound)` for bytes, several times as fast where few are."""
    if numba.config.DISABLE_JIT:
        return np.flatnonzero(values > bound)
    return _where_above(values.view(np.uint8), np.uint8(bound))


@compiled()
def _where_above(values: Array, bound: np.uint8) -> Array:
    found, count, room = np.empty(_PIECE, np.int64), 0, np.empty(_PIECE, np.uint16)
    for first in range(0, len(values), _PIECE):
        more = _list_at_most(values[first : first + _PIECE], bound, room, np.True_)
        if count + more > len(found):
            found = np.concatenate((found, found))
        for n in range(more):
            found[count + n] = first + room[n]
        count += more
    return found[:count]


@intrinsic
def _prefetch(context: Any, values: Any, at: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = target.make_array(values)(target, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, *map(cgutils.int32_t, (1, 3, 1))])  # data, to write soon

    return types.void(values, types.intp), generate


# Start fetching values[at] from memory, without waiting for it.
prefetch: Any = (lambda values, at: None) if numba.config.DISABLE_JIT else _prefetch
