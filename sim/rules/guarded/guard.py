"""When the guard is on. The proof needs only that it is on past `top_threshold` waiting jobs.

Holding an option mends a greedy packing that has stuck, but with many types it is slow unless the
queue is very long. So the threshold rises when the guard fails to shorten the queue, and falls
when it succeeds.
"""

from typing import NamedTuple

import numpy as np

from sim.engine.compiling import compiled_methods
from sim.engine.registers import record

_STATE = np.dtype([("on", np.bool_), ("threshold", np.int64)], align=True)
_RANGE = 64


@compiled_methods
class Guard(NamedTuple):
    state: np.record
    first_threshold: int
    top_threshold: int

    def watch_queue(self, waiting: int) -> None:
        state = self.state
        if not state.on:
            state.on = waiting > state.threshold
        elif 2 * waiting <= state.threshold:
            state.on, state.threshold = False, max(4 * state.threshold // 5, self.first_threshold)
        elif 2 * waiting > 3 * state.threshold and 2 * state.threshold <= self.top_threshold:
            state.on, state.threshold = False, 2 * state.threshold


def new_guard(types: int, servers: int) -> Guard:
    first_threshold = 20 + 3 * types + servers
    return Guard(record(_STATE, False, first_threshold), first_threshold, _RANGE * first_threshold)
