"""Named rows with a number for each type, and the arithmetic on them."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from abm.compiling.jit import compiled, inner_loop

Array = np.ndarray
Term = tuple[int, Sequence[Hashable]]  # the row to add to, and the names of up to four factors
NONE = -1  # in place of a row
AT_ONCE = 512  # types, whose rows then stay in the processor's cache from one term to the next


class Sheet:
    def __init__(self, names: Iterable[Hashable], types: int) -> None:
        self.row = {name: at for at, name in enumerate(dict.fromkeys(names))}
        self.values = np.zeros((len(self.row), types))

    def __getitem__(self, name: Hashable) -> Array:
        return self.values[self.row[name]]

    def put(self, name: Hashable, values: Array | float) -> None:
        """Nothing is kept that no term reads."""
        if name in self.row:
            self.values[self.row[name]] = values

    def block(self, names: Sequence[Hashable]) -> Array:
        """Rows that were named one after another."""
        first = self.row[names[0]] if names else 0
        return self.values[first : first + len(names)]

    def rows(self, names: Sequence[Hashable], width: int) -> list[int]:
        return [*(self.row[name] for name in names), *[NONE] * (width - len(names))]

    def sums(self, terms: Iterable[Term]) -> Array:
        """For `add_products`."""
        begun, found = set[int](), []
        for target, factors in terms:
            found.append([target, target in begun, *self.rows(factors, 4)])
            begun.add(target)
        return np.array(found, np.int64).reshape(-1, 6)


@inner_loop
def _product(values: Array, a: int, b: int, c: int, first: int, adds: bool, into: Array) -> None:
    x, y, z = values[a, first:], values[b, first:], values[c, first:]
    # LLVM makes a loop of its own for each case.
    for t in range(len(into)):
        product = x[t] if b == NONE else x[t] * y[t] if c == NONE else x[t] * y[t] * z[t]
        into[t] = into[t] + product if adds else product


@inner_loop
def _add_products(terms: Array, values: Array, out: Array) -> None:
    for first in range(0, values.shape[1], AT_ONCE):
        for n in range(len(terms)):
            into, adds = out[terms[n, 0], first : first + AT_ONCE], terms[n, 1] > 0
            a, b, c, d = terms[n, 2], terms[n, 3], terms[n, 4], terms[n, 5]
            if d == NONE:
                _product(values, a, b, c, first, adds, into)
                continue
            for t in range(len(into)):  # rare, and left slow
                at = first + t
                product = values[a, at] * values[b, at] * values[c, at] * values[d, at]
                into[t] = into[t] + product if adds else product


@compiled()
def add_products(terms: Array, values: Array, out: Array) -> None:
    _add_products(terms, values, out)


@compiled()
def combine(weights: Array, rows: Array) -> Array:
    """`weights @ rows`, where most weights are 0. BLAS's threads stall on a busy machine."""
    found = np.zeros((len(weights), rows.shape[1]))
    for n, into in enumerate(found):
        for weight, row in zip(weights[n], rows):  # noqa: B905, as Numba has no `strict`
            for t in range(len(row) if weight else 0):
                into[t] += weight * row[t]
    return found


@inner_loop
def _flow(moves: Array, values: Array, amounts: Array) -> None:
    for first in range(0, values.shape[1], AT_ONCE):
        count = min(AT_ONCE, values.shape[1] - first)
        for n in range(len(moves)):
            _product(
                values, moves[n, 0], moves[n, 1], moves[n, 2], first, False, amounts[n, :count]
            )
        for n in range(len(moves)):
            amount, source = amounts[n], values[moves[n, 0], first:]
            for t in range(count):
                source[t] -= amount[t]
            for row in moves[n, 3:]:
                target = values[row, first:]
                for t in range(count if row != NONE else 0):
                    target[t] += amount[t]


@compiled()
def flow(moves: Array, values: Array) -> None:
    """All at once. A move is its source, two chances, and the rows that gain its loss."""
    _flow(moves, values, np.empty((len(moves), AT_ONCE)))


@compiled(fastmath={"reassoc"})
def add_by_segment(terms: Array, values: Array, starts: Array, out: Array) -> None:
    """Each term's product of two rows, into its column of `out`."""
    for n in range(len(terms)):
        x, y = values[terms[n, 2]], values[terms[n, 3]]
        for segment in range(len(out)):
            total = 0.0
            for t in range(starts[segment], starts[segment + 1]):
                total += x[t] * y[t]
            out[segment, terms[n, 0]] += total
