"""A minimum tree over a row of places, to find the next job that fits without visiting the rest."""

from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Ints, compiled_methods
from sim.engine.lanes import ABSENT, LANE_BITS, LANES, lanes_at_most, least_lane, lowest_bit
from sim.engine.server import Server

NOWHERE = -1

# A search reads this many leaves directly, which spans most short queues, before it climbs.
_NEARBY = 64

_SPAN = np.dtype([("first", np.int64), ("end", np.int64)], align=True)


@compiled_methods
class FitTree(NamedTuple):
    """Node n has the children 16n to 16n + 15, and place p is the node `leaves` + p.

    Each node holds a lower bound on the requirements below it, for each resource. A job's leaving
    changes only its leaf, and a search that is misled by a stale bound mends it. In several
    resources the bounds may come from different jobs, and then a search backs up too.
    """

    least: Ints  # all the nodes for one resource, then all for the next
    span: np.record  # no place outside [first, end) is occupied
    nodes: int
    leaves: int

    def occupy(self, server: Server, place: int, job: int) -> None:
        self.span.first = min(self.span.first, place)
        self.span.end = max(self.span.end, place + 1)
        for resource in range(len(server.capacity)):
            node, need = self.leaves + place, server.need[job, resource]
            while node >= LANES:
                cell = np.uint64(resource * self.nodes + node)
                self.least[cell] = min(self.least[cell], need)
                node >>= LANE_BITS

    def vacate(self, server: Server, place: int) -> None:
        # The block is read before the leaf is written: the other way round, the processor stalls.
        first = self.span.first
        occupied = lanes_at_most(self.least, self.leaves + first, ABSENT - 1)
        remaining = occupied & ~(1 << min(place - first, LANES))
        self.span.first = min(first + lowest_bit(remaining | 1 << LANES), self.span.end)
        for resource in range(len(server.capacity)):
            self.least[np.uint64(resource * self.nodes + self.leaves + place)] = ABSENT

    def fitting_lanes(self, server: Server, node: int, any_size: bool) -> int:
        found = -1
        for resource in range(len(server.capacity)):
            limit = server.capacity[resource] if any_size else server.room[resource]
            found &= lanes_at_most(self.least, resource * self.nodes + node, limit)
        return found

    def next_fitting(self, server: Server, place: int, any_size: bool) -> int:
        """The first occupied place from this one on whose job fits the room, or NOWHERE."""
        place = max(place, self.span.first)
        found = 0
        for ahead in range(0, _NEARBY, LANES):
            found |= self.fitting_lanes(server, self.leaves + place + ahead, any_size) << ahead
        if found:
            return place + lowest_bit(found)
        if place + _NEARBY >= self.span.end:
            return NOWHERE
        node = self.leaves + place + _NEARBY
        while node >= LANES:
            block = node & -LANES
            found = self.fitting_lanes(server, block, any_size) >> node - block
            if found:
                node += lowest_bit(found)
                if node >= self.leaves:
                    return node - self.leaves
                node <<= LANE_BITS
            else:
                node >>= LANE_BITS
                for resource in range(len(server.capacity)):
                    row = resource * self.nodes
                    self.least[np.uint64(row + node)] = least_lane(self.least, row + block)
                node += 1
        return NOWHERE


def empty_tree(places: int, resources: int) -> FitTree:
    leaves = LANES
    while leaves < places:
        leaves *= LANES
    # A search may look this far past the last node in use on each level.
    margin = _NEARBY + LANES
    least = np.empty((resources, leaves + places + margin), np.int64)
    first, count = leaves, places
    while first >= LANES:
        least[:, first : first + count + margin] = ABSENT
        first, count = first // LANES, count // LANES
    return FitTree(least.ravel(), np.zeros(1, _SPAN)[0], least.shape[1], leaves)
