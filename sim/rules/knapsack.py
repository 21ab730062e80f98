"""The heaviest option of the full set C_K, as a knapsack over the types that are present.

A job of type i is worth q_i. The available score may take up to q_i of them, and the nominal score
as many as fit. Of the heaviest options, the one chosen has the fewest jobs of the smallest type,
then of the next, and so on.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.lanes import GUARDS, LANES, pack_item
from sim.engine.registers import record
from sim.engine.server import Server
from sim.rules.listed import CHANGED, JOINED, UNKNOWN
from sim.rules.queues import Queues
from sim.rules.rows import Row
from verifier.basics.arrays import Ints
from verifier.basics.errors import LimitError
from verifier.buckets.grid import Grid, JobType, grid_text
from verifier.buckets.option import how_many_fit

MAX_TABLE = 2**25

# A cell's coordinates share one word, 15 bits each under a guard bit. Subtracting a type from it
# leaves every guard standing exactly when the type fits.
_FIELD = 16
_GUARDS = GUARDS - 2**64

_ITEM = np.dtype([("offset", np.int64), ("word", np.int64), ("most", np.int64)], align=True)
# How many types are present, and how many of their rows are right up to the `cell` of the shape
# aimed at. The last choice left the room `spare`.
_STATE = np.dtype([(name, np.int64) for name in ("present", "solved", "cell", "spare")], align=True)


@compiled_methods
class Knapsack(NamedTuple):
    """Row n + 1 of `best` has the top score in each room, using the first n types of `present`.

    An event changes one type, so the rows before that type's are still right. Row 0 is a margin.
    """

    items: np.ndarray  # for each type: its cell, that cell's word, and how many fit, if not all
    words: Ints  # for each cell, in whole blocks
    capacities: Ints  # the cell of each shape
    best: Ints
    present: Indices  # the types with jobs, largest first
    state: np.record
    picked: Ints  # the last choice, for each type present
    nominal: bool

    def reweigh(self, group: int, length: int, step: int) -> None:
        state, row = self.state, 0
        for other in range(state.present):
            row += self.present[other] > group
        state.solved = min(state.solved, row)
        if length == 1 and step > 0:
            for other in range(state.present, row, -1):
                self.present[other] = self.present[other - 1]
            self.present[row] = group
            state.present += 1
        elif length == 1:
            state.present -= 1
            for other in range(row, state.present):
                self.present[other] = self.present[other + 1]

    def aim_at(self, shape: int) -> None:
        if self.capacities[shape] != self.state.cell:
            self.state.cell, self.state.solved = self.capacities[shape], 0

    def copies(self, group: int, length: int) -> int:
        most = self.items[group].most
        return (most if self.nominal else min(most, length)) if most else length

    def add_row(self, row: int, group: int, length: int) -> None:
        """Jobs are added in lots of 1, 2, 4 and so on, which can make up any count."""
        item, width = self.items[group], len(self.words)
        source, target = (row + 1) * width, (row + 2) * width
        left, lot = self.copies(group, length), 1
        while left:
            lot = min(lot, left)
            packed = lot * item.offset, lot * item.word, lot * length
            # Downwards, so that a row can be its own source.
            for cell in range(self.state.cell & -LANES, -1, -LANES):
                pack_item(self.best, target, source, self.words, cell, packed)
            source, left, lot = target, left - lot, 2 * lot

    def takes_in(self, group: int, length: int) -> bool:
        """Add a newcomer to the last choice, if that has room for it and all others of its type.

        No option gains more by the arrival than that one does, so it is still the heaviest.
        """
        state, item = self.state, self.items[group]
        if state.spare == UNKNOWN or (length > 1 and self.picked[group] < length - 1):
            return False
        if (self.words[state.spare] - item.word) & _GUARDS != _GUARDS:
            return False
        self.picked[group], state.spare = length, state.spare - item.offset
        return True

    def decide(self, queues: Queues, grown: int) -> int:
        if grown != UNKNOWN and not self.nominal and self.takes_in(grown, queues.length[grown]):
            return JOINED
        # The last type needs no row: `trace_back` tries its counts on the whole server.
        for row in range(self.state.solved, self.state.present - 1):
            self.add_row(row, self.present[row], queues.length[self.present[row]])
        self.state.solved = max(self.state.present - 1, 0)
        self.trace_back(queues)
        return CHANGED

    def forget(self) -> None:
        self.state.spare = UNKNOWN

    def trace_back(self, queues: Queues) -> None:
        cell = self.state.cell
        for row in range(self.state.present - 1, -1, -1):
            group = self.present[row]
            item, length = self.items[group], queues.length[group]
            scores = (row + 1) * len(self.words) + cell
            chosen, top, word = 0, self.best[scores], self.words[cell]
            for count in range(1, self.copies(group, length) + 1):
                scores, word = scores - item.offset, word - item.word
                if word & _GUARDS != _GUARDS:
                    break
                score = self.best[scores] + count * length
                chosen, top = count if score > top else chosen, max(score, top)
            self.picked[group] = chosen
            cell -= chosen * item.offset
        self.state.spare = cell

    def serve_choice(self, server: Server, queues: Queues) -> None:
        for row in range(self.state.present - 1, -1, -1):
            queues.start_oldest(server, self.present[row], self.picked[self.present[row]])

    def emptied(self, jobs: int) -> "Knapsack":
        state = record(_STATE, 0, 0, self.capacities[0], UNKNOWN)
        return self._replace(state=state)


def knapsack(types: Sequence[JobType], capacities: Sequence[Grid], nominal: bool) -> Knapsack:
    """One table, as large as any shape, serves them all."""
    grid = tuple(np.max([*capacities, *types], axis=0).tolist())
    shape = [buckets + 1 for buckets in grid]
    if len(types) * math.prod(shape) > MAX_TABLE:
        raise LimitError(
            f"MaxWeight over the full set at K = {grid_text(grid)} needs a table past the limit of "
            f"{MAX_TABLE:,} entries; choose a smaller K, or --options tailored"
        )
    coordinates = np.indices(shape).reshape(len(grid), -1)
    plain = np.array([1 << _FIELD * axis for axis in range(len(grid))]) @ coordinates
    words = np.pad(plain, (0, -len(plain) % LANES)) | _GUARDS
    items = np.zeros(len(types), _ITEM)
    items["offset"] = np.ravel_multi_index(tuple(np.array(types).T), shape)
    items["word"] = plain[items["offset"]]
    items["most"] = [how_many_fit(job_type, grid) if any(job_type) else 0 for job_type in types]
    best = np.zeros((len(types) + 1) * len(words), np.int64)
    present = np.zeros(len(types), np.uint32)
    cells = np.ravel_multi_index(tuple(np.array(capacities).T), shape)
    return Knapsack(
        items, words, cells, best, present, record(_STATE), np.zeros(len(types), np.int64), nominal
    )


def few_options(types: Sequence[JobType], grid: Grid, limit: int) -> list[Row] | None:
    """Every option over these types in the knapsack's order of ties, or None if over `limit`."""
    options: list[tuple[Row, Grid]] = [((), grid)]
    for group, job_type in enumerate(types):
        if not any(job_type):
            return None
        extended = []
        for option, room in options:
            extended.append((option, room))
            for count in range(1, min(how_many_fit(job_type, room), limit) + 1):
                left = tuple(free - count * size for free, size in zip(room, job_type, strict=True))
                extended.append(((*option, (group, count)), left))
            if len(extended) > limit:
                return None
        options = extended
    return [option for option, _ in options]
