"""The heaviest option of a list."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.engine.compiling import compiled_methods
from sim.engine.lanes import LANES, stay_rolled
from sim.engine.registers import record
from sim.engine.server import Server
from sim.rules.queues import Queues
from sim.rules.rows import Row, Rows, pack
from sim.rules.scores import MAX_OPTIONS, Scores, scores
from verifier.basics.arrays import Ints
from verifier.basics.errors import LimitError

UNKNOWN = -1

CHANGED, SAME, JOINED = range(3)
"""What `decide` says of the option: it may be another, is the same, or also holds the newcomer."""

# `option` was last served, or is UNKNOWN. The shape aimed at has the options from `first` to `end`.
_STATE = np.dtype([(name, np.int64) for name in ("option", "first", "end")], align=True)


@compiled_methods
class Listed(NamedTuple):
    slots: Rows  # for each option, its types
    scores: Scores
    starts: Ints  # where each shape's options begin, and the last shape's end
    state: np.record

    def reweigh(self, group: int, length: int, step: int) -> None:
        self.scores.rescore(group, length, step)

    def aim_at(self, shape: int) -> None:
        self.state.first, self.state.end = self.starts[shape], self.starts[shape + 1]

    def heaviest(self) -> int:
        return self.scores.highest(self.state.first, self.state.end)

    def decide(self, queues: Queues, grown: int) -> int:
        """Choose an option, after type `grown` has gained a job or after any UNKNOWN change."""
        before, option = self.state.option, self.heaviest()
        self.state.option = option
        if grown == UNKNOWN or option != before:
            return CHANGED
        joins = False
        for entry in range(self.slots.begin[option], self.slots.begin[option + 1]):
            stay_rolled()
            has_gap = self.slots.amount[entry] >= queues.length[grown]
            joins |= has_gap & (self.slots.column[entry] == grown)
        return JOINED if joins else SAME

    def forget(self) -> None:
        self.state.option = UNKNOWN

    def serve_choice(self, server: Server, queues: Queues) -> None:
        option = self.state.option
        for entry in range(self.slots.begin[option], self.slots.begin[option + 1]):
            queues.start_oldest(server, self.slots.column[entry], self.slots.amount[entry])

    def emptied(self, jobs: int) -> "Listed":
        state = record(_STATE, UNKNOWN, 0, self.starts[1])
        return Listed(self.slots, self.scores.emptied(jobs), self.starts, state)


def listed(lists: Sequence[Sequence[Row]], types: int, nominal: bool) -> Listed:
    """A list for each shape, in which the earliest option wins a tie.

    Each is padded to whole blocks with empty options, which so lose every tie.
    """
    options: list[Row] = []
    starts = [0]
    for each in lists:
        distinct = list(dict.fromkeys(each)) or [()]
        options += distinct + [()] * (-len(distinct) % LANES)
        starts.append(len(options))
    if len(options) > MAX_OPTIONS:
        raise LimitError(f"a policy can have at most {MAX_OPTIONS:,} options; choose a smaller K")
    slots, state = pack(options), record(_STATE)
    return Listed(slots, scores(slots, types, len(lists), nominal), np.array(starts), state)
