"""What a run measures, kept without leaving the loop: its completions, and its checkpoints.

No event waits for these sums, so the processor makes them in its idle moments.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.engine.compiling import compiled_methods
from sim.engine.registers import copy_record, record
from sim.engine.server import DONE, STATE, Server
from verifier.basics.arrays import Floats, Ints

# A response time is binned by the leading bits of its floating-point form, so a bin is 0.2% wide
# at most. The bins run from 2^-32 to 2^48, and the first also holds 0.
OCTAVE = 1 << 9
BIN_SHIFT = 52 - 9
FIRST_BIN = (1023 - 32) * OCTAVE
_BINS = 80 * OCTAVE
_HALF_BIN = 1 << (BIN_SHIFT - 1)

ROUNDING = 2.0**-44
"""A wait below this share of the clock is an error of rounding."""

_SUMS = np.dtype([(name, np.float64) for name in ("response", "waited", "slowdown")], align=True)


class Clock(NamedTuple):
    """`unit` is the results' unit of time on the engine's clock.

    Slowdown counts a job as lasting at least `shortest` on that clock, and is left out if it is 0.
    """

    unit: float = 1.0
    shortest: float = 0.0


@compiled_methods
class Tally(NamedTuple):
    """Checkpoint c is just after arrival number due[c], and fills row c of the next five arrays.

    `bins`, `jobs` and `total` count the response times after checkpoint `first`, by size and type.
    """

    due: Ints
    states: np.ndarray
    queue: NDArray[np.int32]  # the jobs present of each type
    served: Floats  # requirement × time in service, over all jobs so far, for each resource
    ages: Floats  # of the jobs present, summed
    sums: np.ndarray  # over the jobs that have completed
    latest: np.record  # the same up to now
    completed_work: Floats
    bins: Ints
    jobs: Ints
    total: Floats
    first: int
    per_unit: float
    shortest: float

    def count_completion(self, server: Server, job: int) -> None:
        now, latest, duration = server.state.now, self.latest, server.duration[job]
        response = now - server.arrival[job]
        latest.response += response
        latest.waited += (response - duration) * (response - duration > ROUNDING * now)
        if self.shortest > 0:
            latest.slowdown += max(response / max(duration, self.shortest), 1.0)
        for resource in range(len(server.capacity)):
            self.completed_work[resource] += duration * server.need[job, resource]
        if server.state.checkpoints > self.first:
            response *= self.per_unit
            nearest = (int(np.float64(response).view(np.int64)) + _HALF_BIN) >> BIN_SHIFT
            self.bins[min(max(nearest - FIRST_BIN, 0), _BINS - 1)] += 1
            group = server.job_type[job]
            self.jobs[group] += 1
            self.total[group] += response

    def next_checkpoint(self, server: Server) -> int:
        """How many jobs of this window, or beyond it, will have arrived by then."""
        taken = server.state.checkpoints
        return self.due[taken] - server.state.offset if taken < len(self.due) else 2**62

    def take_checkpoint(self, server: Server) -> None:
        state, row = server.state, server.state.checkpoints
        copy_record(self.states[row], state)
        copy_record(self.sums[row], self.latest)
        while state.oldest < state.arrived and server.work[state.oldest] == DONE:
            state.oldest += 1
        for resource in range(len(server.capacity)):
            owed = server.seats.work_in_service(server, resource)
            self.served[row, resource] = self.completed_work[resource] - owed
        for job in range(state.oldest, state.arrived):
            if server.work[job] != DONE:
                self.queue[row, server.job_type[job]] += 1
                self.ages[row] += state.now - server.arrival[job]
                time = server.duration[job] - (0 if server.is_running(job) else server.work[job])
                for resource in range(len(server.capacity)):
                    self.served[row, resource] += time * server.need[job, resource]
        state.checkpoints += 1


def blank_tally(due: Ints, first: int, types: int, resources: int, clock: Clock) -> Tally:
    """It has a spare row, for a run that ends between two checkpoints or after the last."""
    rows = len(due) + 1
    return Tally(
        due=due,
        states=np.zeros(rows, STATE),
        queue=np.zeros((rows, types), np.int32),
        served=np.zeros((rows, resources)),
        ages=np.zeros(rows),
        sums=np.zeros(rows, _SUMS),
        latest=record(_SUMS),
        completed_work=np.zeros(resources),
        bins=np.zeros(_BINS if first < rows else 0, np.int64),
        jobs=np.zeros(types, np.int64),
        total=np.zeros(types),
        first=first,
        per_unit=1 / clock.unit,
        shortest=clock.shortest,
    )


def no_tally(resources: int) -> Tally:
    """One with no checkpoints, for an engine that nothing records."""
    return blank_tally(np.empty(0, np.int64), 1, 0, resources, Clock())
