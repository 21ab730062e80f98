"""One run with Poisson arrivals, from its description to its outcome."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from numbers import Integral
from typing import Any

from sim.arrivals import Arrivals
from sim.durations import DURATIONS, RECORDED, default_duration, has_run_times, type_means
from sim.engine.tally import Clock
from sim.history import CHECKPOINTS
from sim.ledger import Ledger
from sim.outcome import QUANTILES, Outcome, by_type, mean_response
from sim.policy import Policy
from sim.recorder import Recorder
from sim.settle import settle
from sim.statistics import student
from sim.system import MAX_TIME, SHORTEST_SECONDS, Course, System
from sim.verdict import CutOffs, Verdict, judge
from verifier.basics.errors import InputError, LimitError, quoted, unknown
from verifier.basics.pacing import Progress, silent
from verifier.basics.rationals import positive
from verifier.workloads.base import Workload

MAX_JOBS = 10**12


@dataclass(frozen=True)
class Run:
    """`jobs` arrivals to an empty system, of which the share `warm_up` is left out of averages.

    Runs that differ only in their policy or length see the same jobs. At another rate, the same
    jobs arrive faster or slower. `resample` draws a trace's jobs at random, not in their order.

    By default a timed trace's jobs last as they were recorded, and other jobs an exponential time
    about their own mean. If `duration` names a law, its mean is that of the job's type under the
    policy's buckets, or without buckets that of the job's own requirement.
    """

    workload: Workload
    rate: Fraction
    policy: Policy
    jobs: int = 10**6
    seed: int = 0
    duration: str | None = None
    resample: bool = False
    warm_up: float = 0.1
    cut_offs: CutOffs = CutOffs()  # noqa: RUF009 (it is frozen)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", positive(self.rate, "the rate"))
        object.__setattr__(self, "jobs", counted(self.jobs, "--jobs", CHECKPOINTS))
        object.__setattr__(self, "seed", counted(self.seed, "--seed", 0))
        if self.jobs > MAX_JOBS:
            raise LimitError(f"--jobs can be at most {MAX_JOBS:.0e}")
        if self.jobs > MAX_TIME * self.rate:
            raise LimitError(
                f"the run would last over {MAX_TIME:.0e} mean durations, past the precision of "
                "its clock; choose fewer jobs or a higher rate"
            )
        if self.duration_name not in DURATIONS:
            raise unknown("duration", self.duration_name, DURATIONS)
        if self.duration == RECORDED and not has_run_times(self.workload):
            raise InputError(
                "--duration recorded needs a trace with run times; add --timed or --run-time"
            )
        if not 0 <= self.warm_up <= 0.5:
            raise InputError("the warm-up must be a share of the run between 0 and 0.5")

    @property
    def duration_name(self) -> str:
        return default_duration(self.workload) if self.duration is None else self.duration

    @property
    def has_type_means(self) -> bool:
        """Whether the mean duration of a job is that of its type."""
        named = self.duration not in (None, RECORDED)
        return self.workload.timed and named and self.policy.grid is not None


def counted(value: Any, flag: str, least: int) -> int:
    """A whole number, which Python may also write as 1e6."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, Integral) or value < least:
        raise InputError(f"{flag} must be a whole number, at least {least}, not {quoted(value)}")
    return int(value)


def prepare(run: Run, progress: Progress = silent) -> tuple[System, Callable[[], Arrivals]]:
    """The run's system, settled and compiled, and what starts its jobs afresh."""
    workload = run.workload
    run = replace(run, policy=settle(run.policy, workload, run.rate, progress).policy)
    shortest = SHORTEST_SECONDS / workload.mean_duration if has_run_times(workload) else 0
    system = System(workload, run.policy, run.seed, Clock(shortest=float(shortest)))
    system.require_few_steps(run.jobs, float(run.jobs / run.rate))
    means = type_means(workload, system.buckets) if run.has_type_means else None
    arrivals = partial(
        Arrivals, workload, float(run.rate), run.seed, run.duration, run.resample, means
    )
    # Loading the statistics is start-up too. SciPy alone takes longer than a million jobs.
    _outcome(run, system, system.rehearse(arrivals(), CHECKPOINTS, progress), "", 0)
    student(1, 0.5)
    return system, arrivals


def simulate(run: Run, progress: Progress = silent, ledger: Ledger | None = None) -> Outcome:
    """The outcome of the run. All but its `seconds` is the same in any process.

    >>> from verifier.workloads.expression import parse
    >>> outcome = simulate(Run(parse("discrete([1])"), Fraction(1, 2), Policy("fcfs")))
    >>> outcome.verdict, round(outcome.response.value, 1)  # M/M/1 has the mean 1/(1 - λ)
    ('stable', 2.0)
    """
    system, arrivals = prepare(run, progress)
    began = time.perf_counter()
    course = Course(run.jobs, run.warm_up, run.cut_offs.queue, run.cut_offs.response)
    recorder = system.follow(arrivals(), course, progress, ledger)
    passed, reached = _cut_off(run.cut_offs, recorder)
    if passed and (2 * reached < run.jobs or reached < recorder.arrivals):
        # The same jobs again, with the checkpoints spread over the part that counts.
        patient = Course(reached, run.warm_up, run.cut_offs.queue)
        recorder = system.follow(arrivals(), patient, progress, ledger)
    return _outcome(run, system, recorder, passed, began)


def _cut_off(cut_offs: CutOffs, recorder: Recorder) -> tuple[str, int]:
    """Which cut-off was passed first, if any, and after how many arrivals."""
    if reached := recorder.first_beyond(cut_offs.response):
        return cut_offs.passed(0, float("inf")), reached
    return cut_offs.passed(recorder.waiting, 0), recorder.arrivals


def _outcome(run: Run, system: System, recorder: Recorder, passed: str, began: float) -> Outcome:
    history = recorder.history(run.workload.fleet.pooled)
    first = round(run.warm_up * (len(history.time) - 1))
    response = mean_response(history, first)
    passed = passed or run.cut_offs.passed(0, response.value if response else 0)
    verdict: Verdict
    verdict, reason = ("unstable", passed) if passed else judge(history, first, recorder.oldest_age)
    steady = verdict != "unstable" and response is not None
    return Outcome(
        verdict=verdict,
        reason=reason,
        cut_off=bool(passed),
        policy=system.policy,
        buckets=system.buckets,
        history=history,
        first=first,
        response=response if steady else None,
        quantiles=recorder.quantiles(QUANTILES) if steady else {},
        by_type=by_type(history, recorder.tally) if steady else (),
        seconds=time.perf_counter() - began,
    )
