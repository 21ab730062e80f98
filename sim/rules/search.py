"""The heaviest option of the full set by branch and bound, which needs no table over the ticks.

Types are tried in order of weight per unit of size, each with as many jobs as fit and then with
fewer, so the first packing found is the greedy one. A branch is cut if it would lose even were
jobs divisible. Several resources are summed into one for that, each by how far it is overbooked.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.registers import record
from sim.engine.server import Server
from sim.rules.listed import CHANGED, Listed
from sim.rules.queues import Queues
from verifier.basics.arrays import Floats, Ints
from verifier.buckets.grid import Grid, JobType

_ROUNDING = 1 - 1e-9
_MOST_SLOTS = 2**31
_FEW_TYPES = 128

_ITEM = np.dtype(
    [
        ("listed", np.int64),  # whether it is in `present`
        ("copies", np.int64),  # the most jobs that could count
        ("taken", np.int64),
        ("weight", np.int64),
        ("bulk", np.float64),  # its size in the summed resource
        ("density", np.float64),
    ],
    align=True,
)
_STATE = np.dtype([(name, np.int64) for name in ("present", "aim", "top", "steps")], align=True)


@compiled_methods
class Search(NamedTuple):
    """Gives up after `allowance` steps, or that per 128 types present, and asks `reserve` too.

    A search that ends finds the knapsack's own option, ties included.
    """

    sizes: Ints  # a row for each type
    capacities: Ints  # a row for each shape
    most: Ints  # for each shape and type, how many jobs fit
    items: np.ndarray
    present: Indices  # the types with jobs, densest first
    picked: Ints  # the best packing so far, for each type present
    room: Ints
    scarcity: Floats
    state: np.record
    reserve: Listed
    ticks: Grid  # only its length is read, which lets the compiler unroll
    allowance: int
    nominal: bool

    def reweigh(self, group: int, length: int, step: int) -> None:
        self.reserve.reweigh(group, length, step)
        if not self.items[group].listed:
            self.items[group].listed = True
            self.present[self.state.present] = group
            self.state.present += 1

    def aim_at(self, shape: int) -> None:
        self.state.aim = shape
        self.reserve.aim_at(shape)

    def forget(self) -> None:
        pass

    def take_stock(self, queues: Queues) -> None:
        """Drop the types that have left, and price each resource by the demand beyond it."""
        state, kept = self.state, 0
        for resource in range(len(self.ticks)):
            self.room[resource] = self.capacities[state.aim, resource]
            self.scarcity[resource] = 0
        for place in range(state.present):
            group = self.present[place]
            item, length, most = self.items[group], queues.length[group], self.most[state.aim]
            item.listed, item.weight = length > 0, length
            item.copies = most[group] if self.nominal else min(most[group], length)
            self.present[kept] = group
            kept += length > 0
            for resource in range(len(self.ticks)):
                demand = float(item.copies) * self.sizes[group, resource]
                self.scarcity[resource] += demand * (length > 0)
        state.present = kept
        for resource in range(len(self.ticks)):
            whole = float(max(self.room[resource], 1))
            self.scarcity[resource] = max(self.scarcity[resource] / whole - 1, 1e-3) / whole

    def sort_by_density(self) -> None:
        """By insertion, since the order changes little from one event to the next."""
        for end in range(self.state.present):
            group, bulk = self.present[end], 0.0
            for resource in range(len(self.ticks)):
                bulk += self.scarcity[resource] * self.sizes[group, resource]
            density = self.items[group].weight / bulk
            self.items[group].bulk, self.items[group].density = bulk, density
            place = end
            while place:
                other = self.present[place - 1]
                rival = self.items[other].density
                if rival > density or (rival == density and other < group):
                    break
                self.present[place], place = other, place - 1
            self.present[place] = group

    def take(self, group: int, count: int) -> int:
        """Add this many jobs to the packing, or give them back, and return their weight."""
        self.items[group].taken += count
        for resource in range(len(self.ticks)):
            self.room[resource] -= count * self.sizes[group, resource]
        return count * self.items[group].weight

    def fill_greedily(self, first: int) -> int:
        score = 0
        for place in range(first, self.state.present):
            group = self.present[place]
            count = self.items[group].copies
            for resource in range(len(self.ticks)):
                size, room = self.sizes[group, resource], self.room[resource]
                if count * size > room:
                    count = room // size if size <= room else 0
            score += self.take(group, count)
        self.state.steps -= self.state.present - first
        return score

    def relaxed(self, first: int) -> tuple[float, float]:
        """What divisible jobs of the types from this place on could add, and the price of room."""
        room, gain = 0.0, 0.0
        for resource in range(len(self.ticks)):
            room += self.scarcity[resource] * self.room[resource]
        for place in range(first, self.state.present):
            item = self.items[self.present[place]]
            self.state.steps -= 1
            if item.copies * item.bulk > room:
                return gain + room * item.density, item.density
            room, gain = room - item.copies * item.bulk, gain + item.copies * item.weight
        return gain, 0.0

    def is_worth_a_branch(self, place: int, score: int, ceiling: float, price: float) -> bool:
        """Whether the packing so far, which is short of this place's type, could reach the top.

        Going short of a type costs the whole server's `ceiling` at least its profit at that price.
        """
        item, wanted = self.items[self.present[place]], self.state.top * _ROUNDING
        if ceiling - (item.weight - price * item.bulk) < wanted:
            return False
        return score + self.relaxed(place + 1)[0] >= wanted

    def keep_if_better(self, score: int) -> None:
        better, smallest = score > self.state.top, len(self.items)
        if score == self.state.top:
            for place in range(self.state.present):
                group = self.present[place]
                item = self.items[group]
                if item.taken != self.picked[group] and group < smallest:
                    better, smallest = item.taken < self.picked[group], group
        if better:
            self.state.top = score
            for place in range(self.state.present):
                self.picked[self.present[place]] = self.items[self.present[place]].taken

    def explore(self) -> bool:
        """Whether every branch was either followed or cut."""
        state, score, first = self.state, 0, 0
        ceiling, price = self.relaxed(0)
        state.top, state.steps = -1, self.allowance * max(state.present, _FEW_TYPES) // _FEW_TYPES
        for place in range(state.present):
            self.items[self.present[place]].taken = 0
        while first >= 0 and state.steps >= 0:
            score += self.fill_greedily(first)
            self.keep_if_better(score)
            first = -1
            for place in range(state.present - 1, -1, -1):
                group = self.present[place]
                if self.items[group].taken:
                    score += self.take(group, -1)
                    if self.is_worth_a_branch(place, score, ceiling, price):
                        first = place + 1
                        break
                    # Later types are no denser, so still fewer of this one would do no better.
                    score += self.take(group, -self.items[group].taken)
        return first < 0

    def decide(self, queues: Queues, grown: int) -> int:
        self.take_stock(queues)
        self.sort_by_density()
        if not self.explore():
            self.ask_reserve()
        return CHANGED

    def ask_reserve(self) -> None:
        slots, option = self.reserve.slots, self.reserve.heaviest()
        if self.reserve.scores.score_of(option) > self.state.top:
            for place in range(self.state.present):
                self.picked[self.present[place]] = 0
            for entry in range(slots.begin[option], slots.begin[option + 1]):
                self.picked[slots.column[entry]] = slots.amount[entry]

    def serve_choice(self, server: Server, queues: Queues) -> None:
        for place in range(self.state.present):
            queues.start_oldest(server, self.present[place], self.picked[self.present[place]])

    def emptied(self, jobs: int) -> "Search":
        return self._replace(
            items=np.zeros_like(self.items),
            state=record(_STATE),
            reserve=self.reserve.emptied(jobs),
        )


def search(
    types: Sequence[JobType],
    capacities: Sequence[Grid],
    nominal: bool,
    reserve: Listed,
    allowance: int,
) -> Search:
    sizes, rooms = np.array(types, np.int64), np.array(capacities, np.int64)
    fitting = np.where(sizes > 0, rooms[:, None] // np.maximum(sizes, 1), _MOST_SLOTS)
    return Search(
        sizes=sizes,
        capacities=rooms,
        most=fitting.min(axis=2, initial=_MOST_SLOTS),
        items=np.zeros(len(types), _ITEM),
        present=np.zeros(len(types), np.uint32),
        room=np.zeros(sizes.shape[1], np.int64),
        scarcity=np.zeros(sizes.shape[1]),
        state=record(_STATE),
        picked=np.zeros(len(types), np.int64),
        reserve=reserve,
        ticks=tuple(rooms[0].tolist()),
        allowance=allowance,
        nominal=nominal,
    )
