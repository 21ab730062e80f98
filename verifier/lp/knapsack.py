"""The dearest option at given prices, by dynamic programming over the grid."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from operator import add, le, sub
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.basics.arrays import Ints
from verifier.basics.pacing import NEVER, Deadline
from verifier.buckets.grid import Grid, JobType
from verifier.checker import is_small
from verifier.lp.solution import Prices


class Knapsack:
    """`table[c]` is the most that jobs fitting in capacity c are worth.

    `sizes` has the job types in increasing order, one to a row. Values may be floats, 64-bit
    integers or Python integers; with integers all is exact.
    """

    def __init__(
        self, sizes: Ints, values: NDArray[Any], grid: Grid, deadline: Deadline = NEVER
    ) -> None:
        self.sizes, self.values, self.grid = sizes, values, grid
        shape = [buckets + 1 for buckets in grid]
        self.table = table = np.zeros(shape, dtype=values.dtype)
        self.useful = []
        worthy = np.flatnonzero((sizes <= grid).all(axis=1) & (values > 0))
        items = zip(worthy.tolist(), sizes[worthy].tolist(), values[worthy].tolist(), strict=True)
        for index, size, value in items:
            if table[*size] >= value:
                continue
            deadline.enforce()
            self.useful.append(index)
            # Offering 1, 2, 4, … jobs of a type, each at most once, offers every number of them.
            while all(map(le, size, grid)):
                with_it = table[*map(slice, size, shape)]
                without = table[*map(slice, map(sub, shape, size))]
                np.maximum(with_it, without + value, out=with_it)
                size, value = [*map(add, size, size)], 2 * value

    def best_with_each(self, capacity: Grid) -> NDArray[Any]:
        """For each type, the worth of the dearest option that includes it; 0 if none does."""
        rooms = np.array(capacity) - self.sizes
        return (self.values + self.table[*rooms.clip(0).T]) * (rooms >= 0).all(axis=1)

    def options_with(self, firsts: NDArray[np.intp], capacity: Grid) -> list[Counter[int]]:
        """Those options themselves, for the types in `firsts`, as counts by row of `sizes`."""
        options = [Counter([first]) for first in firsts.tolist()]
        sizes, values = self.sizes[self.useful], self.values[self.useful]
        strides = np.array(self.table.strides) // self.table.itemsize
        rooms, unfinished = np.array(capacity) - self.sizes[firsts], np.arange(len(firsts))
        while (more := self.table[*rooms.T] > 0).any():
            rooms, unfinished = rooms[more], unfinished[more]
            fits = np.all([rooms[:, [a]] >= sizes[:, a] for a in range(len(self.grid))], axis=0)
            rests = self.table.ravel()[((rooms @ strides)[:, None] - sizes @ strides) * fits]
            # Among equals the largest type wins, which keeps options short.
            chosen = len(sizes) - 1 - np.where(fits, values + rests, 0)[:, ::-1].argmax(axis=1)
            rooms = rooms - sizes[chosen]
            for option, item in zip(unfinished.tolist(), chosen.tolist(), strict=True):
                options[option][self.useful[item]] += 1
        return options


def coarsest(sizes: Ints, capacities: Sequence[Grid]) -> tuple[Ints, list[Grid]]:
    """The same packing problem, with each resource divided by the sizes' common factor."""
    factors = np.gcd.reduce(sizes)
    units = factors.clip(1)
    rooms = np.array(capacities) // units * (factors > 0)
    return sizes // units, [tuple(room) for room in rooms.tolist()]


def enclosing(capacities: Sequence[Grid]) -> Grid:
    return tuple(map(max, zip(*capacities, strict=True)))


def cells(grid: Grid) -> float:
    """The size of the table over this grid: infinite if it is past what the checker builds."""
    return math.prod(side or 1 for side in grid) if is_small(grid) else math.inf


def whole_values(prices: Prices) -> tuple[dict[JobType, int], int]:
    """The prices in order of type, times their common denominator; and that denominator."""
    unit = math.lcm(*{price.denominator for price in prices.values()})
    return {t: y.numerator * (unit // y.denominator) for t, y in sorted(prices.items())}, unit


def dearest_options(
    prices: Prices, capacities: Sequence[Grid], deadline: Deadline = NEVER
) -> list[Fraction]:
    """The most that any option is worth in each capacity, exactly, from one table."""
    values, unit = whole_values(prices)
    sizes, rooms = coarsest(np.array([*values]), capacities)
    grid = enclosing(rooms)
    kind = np.int64 if max(values.values()) * (sum(grid) + 1) < 2**62 else object
    table = Knapsack(sizes, np.array([*values.values()], dtype=kind), grid, deadline).table
    return [Fraction(int(table[room]), unit) for room in rooms]
