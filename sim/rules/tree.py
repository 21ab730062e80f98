"""The needs of a row of jobs, to find the next that fits without visiting the rest."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from sim.engine.compiling import compiled_methods
from sim.engine.lanes import ABSENT, lowest_bit
from sim.engine.minima import FAN, FAN_BITS, Minima, blank_minima
from sim.engine.minima import NOWHERE as NOWHERE
from sim.engine.registers import record
from sim.engine.server import Server

_LINE = 8
"""A read starts at a multiple of this many nodes, which fill one cache line."""

_SPAN = np.dtype([("first", np.int64), ("end", np.int64)], align=True)


@compiled_methods
class FitTree(NamedTuple):
    """A *block* is a node just above the leaves, and so stands for 32 places.

    A search reads 32 leaves and then 32 blocks directly, which spans most queues, before it
    climbs. If places are filled `in_order`, the span's start never moves back. The blocks *in
    front*, near that start, are then always read directly, and need no upkeep above themselves.
    """

    needs: Minima  # with a row for each resource
    span: np.record  # no block outside [first, end) is occupied
    in_order: bool

    def is_in_front(self, block: int) -> bool:
        return self.in_order & (block <= self.span.first + FAN - _LINE)

    def occupy(self, server: Server, place: int, job: int) -> None:
        needs, span, leaf = self.needs, self.span, self.needs.leaves + place
        block = leaf >> FAN_BITS
        span.first, span.end = min(span.first, block), max(span.end, block + 1)
        for resource in range(len(server.capacity)):
            node, need = block, server.need[job, resource]
            needs.least[resource * needs.nodes + leaf] = need
            needs.lower_node(resource, block, need)
            while not self.is_in_front(block) and node >= FAN:
                node >>= FAN_BITS
                needs.lower_node(resource, node, need)

    def vacate(self, server: Server, place: int) -> None:
        needs, span, leaf = self.needs, self.span, self.needs.leaves + place
        block = leaf >> FAN_BITS
        # One step at a time needs no branch, and keeps up: a block takes 32 jobs to fill.
        span.first += (needs.least[span.first] == ABSENT) & (span.first + 1 < span.end)
        for resource in range(len(server.capacity)):
            if self.is_in_front(block):
                needs.least[resource * needs.nodes + block] = needs.set_node(resource, leaf, ABSENT)
            else:
                needs.set_value(resource, place, ABSENT)

    def next_fitting(self, server: Server, place: int, any_size: bool) -> int:
        """The first occupied place from this one on whose job fits the room, or NOWHERE."""
        return self.next_candidate(server, place, any_size, False)

    def next_candidate(self, server: Server, place: int, any_size: bool, at_rest: bool) -> int:
        """Where each job's place is its index, `at_rest` passes over most of those in service."""
        needs, limits = self.needs, server.capacity
        for resource in range(len(limits)):
            limit = limits[resource] if any_size else server.room[resource]
            limits = tuple_setitem(limits, resource, limit)
        leaf = max(needs.leaves + place, self.span.first << FAN_BITS)
        while True:
            found = needs.lanes_within(leaf & -_LINE, limits) >> (leaf & _LINE - 1)
            if at_rest:
                found &= server.lanes_at_rest(leaf - needs.leaves)
            if found:
                return leaf + lowest_bit(found) - needs.leaves
            block = (leaf >> FAN_BITS) + 1
            line = block & -_LINE
            later = needs.lanes_within(line, limits) >> block - line
            if later:
                leaf = block + lowest_bit(later) << FAN_BITS
            elif line + FAN < self.span.end:
                return needs.first_within(line + FAN, limits)
            else:
                return NOWHERE


def empty_tree(places: int, resources: int, in_order: bool = False) -> FitTree:
    # A search may look two blocks past the last place.
    needs = blank_minima(resources, places + 2 * FAN, FAN * FAN)
    first = needs.leaves >> FAN_BITS
    return FitTree(needs, record(_SPAN, first, first), in_order)
