"""The score of every option of a list, kept up to date as the queues change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.engine.compiling import compiled_methods
from sim.engine.lanes import LANES, add_capped, aligned, least_of_blocks, stay_rolled
from sim.engine.registers import record
from sim.rules.rows import MAX_SLOTS, Rows
from verifier.basics.arrays import Ints
from verifier.basics.errors import LimitError

_WIDE_BITS, _NARROW_BITS = 22, 8
MAX_OPTIONS = 1 << _WIDE_BITS
_MOST_NARROW_SLOTS = 255
_NARROW_SCORES = 1 << (31 - _NARROW_BITS)
_WIDE_SCORES = 1 << (63 - _WIDE_BITS)
_UNCAPPED = 2**31 - 1
_FEW_BLOCKS = 4

_STATE = np.dtype([("is_narrow", np.bool_), ("least", np.int64)], align=True)


@compiled_methods
class Scores(NamedTuple):
    """An option's rank is its index less a large multiple of its score: the least rank wins.

    A short list keeps `narrow` ranks in any window whose scores must fit them. One pass then
    updates them all and finds the least.
    """

    users: Rows  # for each type, the blocks of options with slots for it, and how many in each
    wide: Ints
    table: NDArray[np.uint8]  # for each type, its slots in every option; empty for a long list
    narrow: NDArray[np.int32]
    state: np.record
    most_slots: int
    nominal: bool

    def rescore(self, group: int, length: int, step: int) -> None:
        """The queue of this type has moved by `step` between `length` - 1 and `length`."""
        # Past its slots a job adds their number to the score, and within them q² - (q - 1)².
        users, cap, within = self.users, _UNCAPPED if self.nominal else length, 2 * length - 1
        if self.state.is_narrow:
            options, gain = len(self.narrow), (cap, within, -step << _NARROW_BITS)
            self.state.least = add_capped(
                self.narrow, 0, options, self.table, group * options, gain
            )
            return
        for entry in range(users.begin[group], users.begin[group + 1]):
            stay_rolled()
            gain = cap, within, -step << _WIDE_BITS
            add_capped(self.wide, users.column[entry], LANES, users.amount, entry * LANES, gain)

    def highest(self, first: int, end: int) -> int:
        """The first option with the top score, among those of one shape."""
        if self.state.is_narrow:
            return self.state.least & (1 << _NARROW_BITS) - 1
        return least_of_blocks(self.wide, first, end) & MAX_OPTIONS - 1

    def score_of(self, option: int) -> int:
        if self.state.is_narrow:
            return -(self.narrow[option] >> _NARROW_BITS)
        return -(self.wide[option] >> _WIDE_BITS)

    def emptied(self, jobs: int) -> "Scores":
        """For a window of this many jobs. No job adds more to a score than a type has slots."""
        counted = self.most_slots if self.nominal else min(self.most_slots, jobs)
        if counted >= MAX_SLOTS or jobs * counted >= _WIDE_SCORES:
            raise LimitError(
                "an option has too many slots for MaxWeight to keep its score; choose larger sizes"
                + ", or --weights available" * self.nominal
            )
        is_narrow = len(self.table) > 0 and jobs * self.most_slots < _NARROW_SCORES
        ranks = self.narrow if is_narrow else self.wide
        ranks[:] = np.arange(len(ranks))
        return self._replace(state=record(_STATE, is_narrow, 0))


def scores(slots: Rows, types: int, shapes: int, nominal: bool) -> Scores:
    """For these options, which come in whole blocks."""
    options, most_slots = len(slots.begin) - 1, int(slots.amount.max(initial=0))
    option = np.repeat(np.arange(options), np.diff(slots.begin))
    is_short = shapes == 1 and options <= 1 << _NARROW_BITS and most_slots <= _MOST_NARROW_SLOTS
    table = aligned(is_short * types * options, np.uint8)
    if is_short:
        table.fill(0)
        table[slots.column * options + option] = slots.amount
    wide, narrow = aligned(options, np.int64), aligned(is_short * options, np.int32)
    state = record(_STATE)
    return Scores(_users(slots, option, types), wide, table, narrow, state, most_slots, nominal)


def _users(slots: Rows, option: Ints, types: int) -> Rows:
    """`column` is the first option of a block, and `amount` has a count for each of its lanes."""
    blocks = (len(slots.begin) - 1) // LANES
    cell = slots.column.astype(np.int64) * blocks + option // LANES
    # A loop of fixed length costs less than one that the processor cannot foresee.
    used = np.arange(types * blocks) if blocks <= _FEW_BLOCKS else np.unique(cell)
    amount = aligned(len(used) * LANES, np.uint32)
    amount.fill(0)
    amount[np.searchsorted(used, cell) * LANES + option % LANES] = slots.amount
    begin = np.searchsorted(used, np.arange(types + 1) * blocks)
    return Rows(begin.astype(np.uint32), (used % blocks * LANES).astype(np.uint32), amount)
