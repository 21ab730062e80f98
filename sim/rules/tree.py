"""The needs of a row of jobs, to find the next that fits without visiting the rest."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem
from numpy.typing import NDArray

from sim.engine.compiling import compiled_methods
from sim.engine.lanes import ABSENT, lanes_at_most, lowest_bit
from sim.engine.minima import FAN, FAN_BITS, Limits, Minima, blank_minima
from sim.engine.minima import NOWHERE as NOWHERE
from sim.engine.registers import record
from sim.engine.server import Server
from verifier.workloads.base import Scale

_ROUGH_BITS = 14
_ROUGHLY_ABSENT = 1 << _ROUGH_BITS
_EVERY_LANE = -1

_SPAN = np.dtype([("first", np.int64), ("end", np.int64)], align=True)


@compiled_methods
class FitTree(NamedTuple):
    """A *block* is a node just above the leaves, and so stands for 32 places.

    A search reads 32 leaves and then 32 blocks directly, which spans most queues, before it
    climbs. If places are filled `in_order`, the span's start never moves back. The blocks *in
    front*, near that start, are then always read directly, and need no upkeep above themselves.
    """

    needs: Minima  # with a row for each resource
    rough: NDArray[np.int16]  # the leading bits of each leaf and block, so that 32 fill one vector
    shifts: Scale  # how many bits that drops, in each resource
    span: np.record  # no block outside [first, end) is occupied
    in_order: bool

    def is_in_front(self, block: int) -> bool:
        return self.in_order & (block <= self.span.first + FAN)

    def round_off(self, resource: int, node: int) -> None:
        cell = resource * self.needs.nodes + node
        self.rough[cell] = min(self.needs.least[cell] >> self.shifts[resource], _ROUGHLY_ABSENT)

    def occupy(self, server: Server, place: int, job: int) -> None:
        needs, span, leaf = self.needs, self.span, self.needs.leaves + place
        block = leaf >> FAN_BITS
        span.first, span.end = min(span.first, block), max(span.end, block + 1)
        for resource in range(len(server.capacity)):
            node, need = block, server.need[job, resource]
            needs.least[resource * needs.nodes + leaf] = need
            self.round_off(resource, leaf)
            needs.lower_node(resource, block, need)
            self.round_off(resource, block)
            while not self.is_in_front(block) and node >= FAN:
                node >>= FAN_BITS
                needs.lower_node(resource, node, need)

    def vacate(self, server: Server, place: int) -> None:
        needs, span, leaf = self.needs, self.span, self.needs.leaves + place
        block = leaf >> FAN_BITS
        # One step at a time needs no branch, and keeps up: a block takes 32 jobs to fill.
        span.first += (needs.least[span.first] == ABSENT) & (span.first + 1 < span.end)
        for resource in range(len(server.capacity)):
            self.rough[resource * needs.nodes + leaf] = _ROUGHLY_ABSENT
            if self.is_in_front(block):
                needs.least[resource * needs.nodes + block] = needs.set_node(resource, leaf, ABSENT)
            else:
                needs.set_value(resource, place, ABSENT)
            self.round_off(resource, block)

    def first_in_reach(self, node: int, limits: Limits, lanes: int) -> int:
        """Of these lanes of the 32 nodes from this one on, the first within limits, or NOWHERE.

        The rough values let through every such node, and seldom another.
        """
        for resource in range(len(limits)):
            limit = limits[resource] >> self.shifts[resource]
            lanes &= lanes_at_most(self.rough, resource * self.needs.nodes + node, FAN, limit)
        while lanes:
            if self.needs.is_within(node + lowest_bit(lanes), limits):
                return node + lowest_bit(lanes)
            lanes &= lanes - 1
        return NOWHERE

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
            lanes = server.lanes_at_rest(leaf - needs.leaves) if at_rest else _EVERY_LANE
            found = self.first_in_reach(leaf, limits, lanes)
            if found != NOWHERE:
                return found - needs.leaves
            block = (leaf >> FAN_BITS) + 1
            found = self.first_in_reach(block, limits, _EVERY_LANE)
            if found != NOWHERE:
                leaf = found << FAN_BITS
            elif block + FAN < self.span.end:
                return needs.first_within(block + FAN, limits)
            else:
                return NOWHERE


def empty_tree(places: int, capacity: Scale, in_order: bool = False) -> FitTree:
    # A search may look two blocks past the last place.
    needs = blank_minima(len(capacity), places + 2 * FAN, FAN * FAN)
    rough = np.empty(len(needs.least), np.int16)
    rough.fill(_ROUGHLY_ABSENT)
    shifts = tuple(max(int(whole).bit_length() - _ROUGH_BITS, 0) for whole in capacity)
    first = needs.leaves >> FAN_BITS
    return FitTree(needs, rough, shifts, record(_SPAN, first, first), in_order)
