"""Runs from a full queue, which show what a policy can carry without waiting for it to fill.

The arrival rate is steered so as to hold the queue at a level. Once the mix of waiting jobs has
settled, the mean of that rate is the policy's throughput at that level. Nothing here sees a linear
program.
"""

import math
from dataclasses import dataclass

import numpy as np

from sim.durations import type_means
from sim.engine.columns import Jobs
from sim.run import Run, prepare
from sim.statistics import Estimate, ratio
from verifier.basics.arrays import Floats
from verifier.basics.pacing import Progress, silent
from verifier.buckets.sizes import ticks_of

MAX_LEVEL = 10**6

_LEAST_WINDOW = 500
_LEAST_WINDOWS = 15
_STRONGEST = 1.0
_MOST_DRAWS = 30


@dataclass(frozen=True)
class Held:
    """The throughput at a `level`. A mix that still changes may bias it by the share `drift`."""

    level: int
    throughput: Estimate
    drift: float
    jobs: int

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        low, high = self.throughput.interval(confidence)
        return low * (1 - self.drift), high * (1 + self.drift)


class FullQueue:
    """One system, which every call takes up where the last left it. `run.rate` is a first guess."""

    def __init__(self, run: Run, progress: Progress = silent) -> None:
        system, arrivals = prepare(run, progress)
        self._system, self._arrivals, self._unit = system, arrivals(), float(run.rate)
        self._engine = system.engine()
        self._task, self._progress = f"Saturating {run.policy.label}", progress
        self._drawn_to, self._gain = 0.0, _STRONGEST
        self.rate, self.jobs = float(run.rate), 0
        """The best guess at the throughput, and the arrivals so far."""
        shares = (np.array(system.types) / ticks_of(system.buckets)).max(axis=1)
        self._balance = shares / shares.sum()
        self._volumes = shares * type_means(run.workload, system.buckets)
        chances = run.workload.job_masses(system.buckets).high.values()
        self._mean_volume = float(self._volumes @ [float(chance) for chance in chances])

    @property
    def waiting(self) -> int:
        return self._engine.waiting

    def stock(self, level: int) -> None:
        """Add jobs at once, so that each type's queue is in proportion to its size.

        MaxWeight tends to about that mix, but takes very long to collect a rare type by itself.
        """
        wanted = np.maximum(np.ceil(level * self._balance - self._queue()), 0).astype(np.int64)
        for _ in range(_MOST_DRAWS):
            if wanted.sum() <= level // 20:
                return
            jobs = self._arrivals.take(max(4 * level, _LEAST_WINDOW), self._system.classify)
            self._drawn_to = float(jobs.arrival[-1])
            order = np.argsort(jobs.job_type, kind="stable")
            kinds = jobs.job_type[order]
            earlier = np.arange(len(kinds)) - np.searchsorted(kinds, kinds)
            kept = np.sort(order[earlier < wanted[kinds]])
            wanted -= np.bincount(jobs.job_type[kept], minlength=len(wanted))
            if len(kept):
                chosen = Jobs._make(None if column is None else column[kept] for column in jobs)
                self._feed(chosen._replace(arrival=np.full(len(kept), self._engine.state["now"])))

    def fill(self, level: int, jobs: int) -> bool:
        """Overload the system until the queue is at this level; False if jobs run out."""
        last = self.jobs + jobs
        while self.waiting < level:
            if self.jobs >= last:
                return False
            before, count = self.waiting, self._window(level)
            time, _ = self._arrive(count, 2 * self.rate)
            # Jobs that start are the measure, as a large fleet takes long to complete any.
            self.rate = max((count - (self.waiting - before)) / time, self.rate / 2)
        return True

    def hold(self, level: int, jobs: int) -> Held:
        """Steer for this many arrivals, and measure over their second half."""
        count, fell = min(self._window(level), max(jobs // (2 * _LEAST_WINDOWS), 1)), False
        windows = max(jobs // count, 2 * _LEAST_WINDOWS)
        times, completions = np.zeros((2, windows))
        for window in range(windows):
            if window == windows // 2:
                halfway = self._queue()
            excess = self.waiting / level - 1
            # A queue of small jobs drains so fast that strong steering would empty it.
            if excess < -0.5 and not fell:
                self._gain /= 2
            fell = excess < -0.5
            push = math.exp(-min(self._gain * excess, _STRONGEST))
            times[window], growth = self._arrive(count, self.rate * push)
            completions[window], recent = count - growth, slice(window // 2, window + 1)
            self.rate = max(completions[recent].sum() / times[recent].sum(), self.rate / 2)
        measured = slice(windows // 2, None)
        moved = float(np.abs(self._queue() - halfway) @ self._volumes)
        drift = moved / float(self._mean_volume * max(completions[measured].sum(), 1))
        return Held(level, ratio(completions[measured], times[measured]), drift, windows * count)

    def growth(self, rate: float, jobs: int, confidence: float) -> Estimate:
        """The queue's gain per unit of time at a fixed rate, until its sign is beyond doubt."""
        count = min(self._window(self.waiting), max(jobs // _LEAST_WINDOWS, 1))
        steps: list[tuple[float, int]] = []
        while True:
            more = min(max(len(steps) // 2, _LEAST_WINDOWS), jobs // count - len(steps))
            steps += [self._arrive(count, rate) for _ in range(more)]
            times, gains = zip(*steps, strict=True)
            found = ratio(gains, times)
            low, high = found.interval(confidence)
            if low > 0 or high < 0 or len(steps) >= jobs // count:
                return found

    def _window(self, level: int) -> int:
        return max(level // 2, _LEAST_WINDOW, len(self._engine.present) // 4)

    def _arrive(self, count: int, rate: float) -> tuple[float, int]:
        """Feed jobs at this rate. Returns the time that passes, and the gain in jobs present."""
        engine = self._engine
        began, before = float(engine.state["now"]), len(engine.present)
        jobs = self._arrivals.take(count, self._system.classify)
        arrival = began + (jobs.arrival - self._drawn_to) * (self._unit / rate)
        self._drawn_to = float(jobs.arrival[-1])
        self._feed(jobs._replace(arrival=arrival))
        return float(arrival[-1]) - began, len(engine.present) - before

    def _feed(self, jobs: Jobs) -> None:
        self._engine.feed(jobs, lambda: self._progress(self._task, 0, None))
        self.jobs += len(jobs.arrival)

    def _queue(self) -> Floats:
        kinds = self._engine.server.job_type[self._engine.present]
        return np.bincount(kinds, minlength=len(self._volumes)).astype(float)
