"""The highest stable rate of any policy, estimated from its throughput at ever longer queues."""

from contextlib import suppress
from dataclasses import dataclass

from sim.run import Run
from sim.saturation import MAX_LEVEL, FullQueue, Held
from verifier.basics.errors import SolverError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime, Progress, silent

_JOBS_PER_LEVEL = 100
_LEAST_LEVEL = 200


@dataclass(frozen=True)
class SimulatedLimit:
    """`estimate` is the throughput with `level` jobs waiting. It is evidence, not proof."""

    estimate: float
    low: float
    high: float
    level: int
    complete: bool


def simulated_limit(
    run: Run, deadline: Deadline = NEVER, progress: Progress = silent
) -> SimulatedLimit:
    """The last stage has `run.jobs` arrivals; each before it, a quarter of the jobs and the queue.

    A longer queue offers better packings, so throughput may still be changing. Were it to settle
    as 1/√level, what is left would equal its last change, so the interval reaches that far.
    """

    def watch(task: str, done: int, total: int | None) -> None:
        progress(task, done, total)
        deadline.enforce()

    lengths = [run.jobs]
    while len(lengths) < 2 or lengths[0] >= 4 * _JOBS_PER_LEVEL * _LEAST_LEVEL:
        lengths.insert(0, lengths[0] // 4)
    stages: list[Held] = []
    with suppress(OutOfTime):
        queue = FullQueue(run, watch)
        for jobs in lengths:
            level = min(max(jobs // _JOBS_PER_LEVEL, 1), MAX_LEVEL)
            queue.fill(level, run.jobs)
            stages.append(queue.hold(level, jobs))
    if len(stages) < 2:
        raise SolverError(f"the time limit was reached before {run.policy.label} had an estimate")
    *_, before, last = stages
    (low, high), change = last.interval(), last.throughput.value - before.throughput.value
    return SimulatedLimit(
        last.throughput.value,
        max(low + min(change, 0), 0),
        high + max(change, 0),
        last.level,
        len(stages) == len(lengths),
    )
