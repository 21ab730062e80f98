"""The authors' tie rule over the full set in one resource, without listing the set.

Their options fill the server exactly, with slots of every size whether or not a job is there for
them. Written in ascending order, the last of the heaviest is the one with the fewest slots of size
1, then of size 2, and so on.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sim.engine.compiling import compiled_methods
from sim.engine.registers import record
from sim.engine.server import Server
from sim.rules.listed import CHANGED
from sim.rules.queues import Queues
from verifier.basics.arrays import Ints
from verifier.basics.errors import LimitError
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.option import Option

MAX_BUCKETS = 1024
_UNFILLABLE = -(2**62)
_STATE = np.dtype([("stale", np.int64), ("room", np.int64)], align=True)


def in_published_order(options: Iterable[Option]) -> list[Option]:
    """The options that the authors prefer come first."""

    def ascending(option: Option) -> list[JobType]:
        return [job_type for job_type, count in option for _ in range(count)]

    return sorted(options, key=ascending, reverse=True)


@compiled_methods
class Filling(NamedTuple):
    """best[s, c] is the top score of slots that are at least s in size and add up to exactly c."""

    size_of: Ints  # for each type
    group_of: Ints  # for each size that arrives
    length: Ints  # for each size
    best: Ints
    capacities: Ints
    state: np.record  # rows up to `stale` are out of date; `room` is the capacity aimed at
    nominal: bool

    def reweigh(self, group: int, length: int, step: int) -> None:
        size = self.size_of[group]
        self.length[size] += step
        self.state.stale = max(self.state.stale, size)

    def aim_at(self, shape: int) -> None:
        self.state.room = self.capacities[shape]

    def forget(self) -> None:
        pass

    def worth(self, size: int, count: int) -> int:
        return self.length[size] * (count if self.nominal else min(count, self.length[size]))

    def decide(self, queues: Queues, grown: int) -> int:
        for size in range(self.state.stale, 1, -1):
            scores, larger = self.best[size], self.best[size + 1]
            for cell in range(len(scores)):
                scores[cell] = larger[cell]
            for count in range(1, (len(scores) - 1) // size + 1):
                worth, shifted = self.worth(size, count), scores[count * size :]
                for cell in range(len(shifted)):
                    shifted[cell] = max(shifted[cell], larger[cell] + worth)
        self.state.stale = 0
        return CHANGED

    def serve_choice(self, server: Server, queues: Queues) -> None:
        room, size = self.state.room, 1
        while room:
            chosen, top = 0, self.best[size + 1, room]
            for count in range(1, room // size + 1):
                score = self.best[size + 1, room - count * size] + self.worth(size, count)
                if score > top:
                    chosen, top = count, score
            if self.length[size]:
                queues.start_oldest(server, self.group_of[size], chosen)
            room, size = room - chosen * size, size + 1

    def emptied(self, jobs: int) -> "Filling":
        state = record(_STATE, len(self.length) - 1, self.capacities[0])
        return self._replace(length=np.zeros_like(self.length), state=state)


def filling(types: Sequence[JobType], capacities: Sequence[Grid], nominal: bool) -> Filling:
    (buckets,) = max(capacities)
    if buckets > MAX_BUCKETS:
        raise LimitError(f"--ties published allows K up to {MAX_BUCKETS}; choose a smaller K")
    size_of, group_of = np.array(types)[:, 0].copy(), np.zeros(buckets + 1, np.int64)
    group_of[size_of] = range(len(types))
    best = np.full((buckets + 2, buckets + 1), _UNFILLABLE)
    best[:, 0] = 0
    rooms, state = np.array(capacities)[:, 0].copy(), record(_STATE)
    return Filling(size_of, group_of, group_of, best, rooms, state, nominal)
