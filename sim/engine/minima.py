"""Minimum trees, to find the first server or job that has something without trying each."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from sim.engine.compiling import compiled_methods
from sim.engine.lanes import (
    ABSENT,
    aligned,
    lanes_at_most,
    least_lane,
    least_other_lane,
    lowest_bit,
)
from verifier.basics.arrays import Ints
from verifier.workloads.base import Scale, Ticks

NOWHERE = -1
FAN_BITS = 5
FAN = 1 << FAN_BITS

_ROOT = 0
_TOP_NODES = FAN - 4
"""The root uses only this many of its children, so that a search can look past any level's end."""

Limits = tuple[int, ...]
"""One for each row."""


@compiled_methods
class Minima(NamedTuple):
    """Rows of trees. Node n has the children 32n to 32n + 31; place p is the node `leaves` + p.

    Each node holds the least value below it. In one row that tells exactly where a small value is.
    In several it only rules subtrees out, and a search may back up.
    """

    least: Ints  # all the nodes of one row, then all of the next
    nodes: int
    leaves: int

    def value_at(self, row: int, place: int) -> int:
        return self.least[row * self.nodes + self.leaves + place]

    def set_value(self, row: int, place: int, value: int) -> None:
        node = self.leaves + place
        while node >= FAN:
            node, value = node >> FAN_BITS, self.set_node(row, node, value)
        self.least[row * self.nodes + node] = value

    def set_node(self, row: int, node: int, value: int) -> int:
        """Change this node alone, and return what its parent should hold."""
        # The siblings are read first: just after the write, the processor would stall.
        block = row * self.nodes + (node & -FAN)
        siblings = least_other_lane(self.least, block, FAN, node & FAN - 1)
        self.least[row * self.nodes + node] = value
        return min(value, siblings)

    def lower_node(self, row: int, node: int, value: int) -> None:
        cell = row * self.nodes + node
        self.least[cell] = min(self.least[cell], value)

    def lowest(self, row: int) -> int:
        return least_lane(self.least, row * self.nodes, FAN)

    def first_at_most(self, row: int, limit: int) -> int:
        """The first place whose value in this row is at most `limit`, or NOWHERE."""
        node = _ROOT
        while node < self.leaves:
            found = lanes_at_most(self.least, row * self.nodes + node * FAN, FAN, limit)
            if not found:
                return NOWHERE
            node = node * FAN + lowest_bit(found)
        return node - self.leaves

    def is_within(self, node: int, limits: Limits) -> bool:
        within = True
        for row in range(len(limits)):
            within &= self.least[row * self.nodes + node] <= limits[row]
        return within

    def lanes_within(self, node: int, limits: Limits) -> int:
        """A mask of which of the 32 nodes from this one on are within the limit in every row."""
        found = -1
        for row in range(len(limits)):
            found &= lanes_at_most(self.least, row * self.nodes + node, FAN, limits[row])
        return found

    def first_within(self, node: int, limits: Limits) -> int:
        """The first place below this node, or after it, that is within the limits, or NOWHERE."""
        while True:
            found = self.lanes_within(node & -FAN, limits) >> (node & FAN - 1)
            if found:
                node += lowest_bit(found)
                if node >= self.leaves:
                    return node - self.leaves
                node <<= FAN_BITS
            elif node < FAN:
                return NOWHERE
            else:
                node = (node >> FAN_BITS) + 1

    def first_holding(self, needs: Ticks, index: int, scale: Scale) -> int:
        """The first place with room for needs[index], where row r holds minus the room in r."""
        limits = scale
        for row in range(len(scale)):
            limits = tuple_setitem(limits, row, -needs[index, row])
        return self.first_within(_ROOT, limits)


def blank_minima(rows: int, places: int, leaves: int = 1) -> Minima:
    """Trees in which every value is ABSENT. `leaves` is a power of 32 that sets a least depth."""
    while _TOP_NODES * leaves < places:
        leaves *= FAN
    nodes = (leaves + places + FAN) & -FAN
    least = aligned(rows * nodes, np.int64)
    least.fill(ABSENT)
    return Minima(least, nodes, leaves)


def minima(values: Ints) -> Minima:
    """The trees over these values, which have a column for each place."""
    rows, count = values.shape
    trees = blank_minima(rows, count)
    least, first = trees.least.reshape(rows, -1), trees.leaves
    least[:, first : first + count] = values
    while first > 1:
        count = -(-count // FAN)
        blocks = least[:, first : first + count * FAN].reshape(rows, count, FAN)
        first //= FAN
        least[:, first : first + count] = blocks.min(axis=2)
    return trees
