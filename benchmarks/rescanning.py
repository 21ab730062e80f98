"""The simulator's baseline: the plain algorithm, in one resource, compiled with numba.

At every event it scans the queue again and scores every option. It is given the same jobs as the
simulator, and computes only their mean response time.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit

from sim.arrivals import Arrivals, Classifier
from sim.engine.columns import Jobs
from sim.rules.choosers import in_order_of_ties
from sim.rules.rows import Rows, numbered, pack
from sim.run import Run
from verifier.basics.arrays import Floats, Ints
from verifier.options.sets import option_set

# Like the simulator's kernels, these count no references and are inlined.
_kernel = njit(_nrt=False, forceinline=True)


class Plain(NamedTuple):
    options: Rows
    fills: bool
    stops: bool
    capacity: int
    queue: Ints
    served: Ints  # positions in the queue
    marks: np.ndarray
    counts: Ints
    wanted: Ints


@_kernel
def _heaviest(plain: Plain, jobs: Jobs, present: int) -> int:
    plain.counts[:] = 0
    for position in range(present):
        plain.counts[jobs.job_type[plain.queue[position]]] += 1
    options, best, top = plain.options, 0, -1
    for option in range(len(options.begin) - 1):
        score = 0
        for entry in range(options.begin[option], options.begin[option + 1]):
            count = plain.counts[options.column[entry]]
            score += count * min(count, options.amount[entry])
        if score > top:
            best, top = option, score
    return best


@_kernel
def _choose(plain: Plain, jobs: Jobs, present: int) -> int:
    options, room, served = plain.options, plain.capacity, 0
    if len(options.column):
        best, missing = _heaviest(plain, jobs, present), 0
        for entry in range(options.begin[best], options.begin[best + 1]):
            group = options.column[entry]
            plain.wanted[group] = min(options.amount[entry], plain.counts[group])
            missing += plain.wanted[group]
        for position in range(present):
            if served == missing:
                break
            job = plain.queue[position]
            if plain.wanted[jobs.job_type[job]]:
                plain.wanted[jobs.job_type[job]] -= 1
                plain.served[served], plain.marks[position] = position, True
                served, room = served + 1, room - jobs.need[job, 0]
    for position in range(present if plain.fills else 0):
        need = jobs.need[plain.queue[position], 0]
        if need <= room and not plain.marks[position]:
            plain.served[served] = position
            served, room = served + 1, room - need
        elif plain.stops:
            break
    return served


@_kernel
def _mean_response(plain: Plain, jobs: Jobs) -> float:
    work: Floats = jobs.duration
    now, total, arrived, present = 0.0, 0.0, 0, 0
    while arrived < len(work):
        served = _choose(plain, jobs, present)
        step, leaving = jobs.arrival[arrived] - now, -1
        for position in plain.served[:served]:
            plain.marks[position] = False
            if work[plain.queue[position]] < step:
                step, leaving = work[plain.queue[position]], position
        for position in plain.served[:served]:
            work[plain.queue[position]] -= step
        now += step
        if leaving < 0:
            plain.queue[present] = arrived
            arrived, present = arrived + 1, present + 1
        else:
            total += now - jobs.arrival[plain.queue[leaving]]
            present -= 1
            for position in range(leaving, present):
                plain.queue[position] = plain.queue[position + 1]
    return total / (arrived - present)


def rescanning(run: Run) -> Callable[[], float]:
    """The work of a run of FCFS, First-Fit or MaxWeight, with its options listed beforehand."""
    policy, workload = run.policy, run.workload
    grid = policy.grid or (1,)
    types = [(k,) for k in range(1, grid[0] + 1)]
    listing = option_set(policy.options).listing(grid) if policy.rounds else []
    options = pack(numbered(in_order_of_ties(listing, policy.options == "2j"), types))
    classify = Classifier(grid, types, workload.scale)

    def work() -> float:
        arrivals = Arrivals(workload, float(run.rate), run.seed, run.duration, run.resample)
        plain = Plain(
            options=options,
            fills=not policy.rounds or policy.backfill is not None,
            stops=policy.name == "fcfs",
            capacity=workload.scale[0],
            queue=np.empty(run.jobs, np.int64),
            served=np.empty(run.jobs, np.int64),
            marks=np.zeros(run.jobs, np.bool_),
            counts=np.zeros(len(types), np.int64),
            wanted=np.zeros(len(types), np.int64),
        )
        return _mean_response(plain, arrivals.take(run.jobs, classify))

    return work
