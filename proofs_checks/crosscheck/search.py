"""A policy's stability boundary by simulation alone. Nothing here sees a linear program."""

import math
from dataclasses import dataclass
from itertools import pairwise

from proofs_checks.crosscheck.runs import Budget, long_enough, past_filling
from sim.policy import Policy
from verifier.workloads.base import Workload

WIDTH = 0.03
"""The search ends when its bracket is this narrow."""

_SCOUTING_TIME = 2 * 10**4
_FINEST = 0.005


@dataclass(frozen=True)
class Probe:
    """One run. `growth` is the queue's gain per unit of time in its second half."""

    rate: float
    verdict: str
    growth: float
    ci: tuple[float, float]
    past_filling: bool


@dataclass(frozen=True)
class SimulatedBoundary:
    """Among runs of `jobs` arrivals, `low` was stable and `high` grew. None is an end not found.

    `estimate` is where the growth above the bracket, continued as a line, falls to zero.
    """

    estimate: float | None
    low: float | None
    high: float | None
    jobs: int
    probes: tuple[Probe, ...]

    @property
    def is_narrow(self) -> bool:
        return bool(self.low and self.high and self.high <= self.low * (1 + WIDTH))


def find_boundary(
    workload: Workload, policy: Policy, budget: Budget, rough: bool = False
) -> SimulatedBoundary:
    """Bracket it with ever longer runs until the bracket is narrow, or if `rough` only once.

    Shorter runs only say where to look, since a queue that grows in one may just be filling.
    """
    guess = _scout(workload, policy, budget)
    found = SimulatedBoundary(None, None, None, budget.jobs, ())
    for jobs in budget.lengths:
        if long_enough(jobs, guess):
            found = _Stage(workload, policy, budget, jobs).bracket(guess)
            guess = found.estimate or guess
        if found.is_narrow or (rough and found.probes):
            break
    return found


def _scout(workload: Workload, policy: Policy, budget: Budget) -> float:
    """A first guess, by doubling and bisection. Serving one job at a time carries rate 1."""

    def stage(rate: float) -> "_Stage":
        return _Stage(workload, policy, budget, min(budget.jobs, int(_SCOUTING_TIME * rate)))

    high = 2.0
    while long_enough(budget.jobs, high / 2) and stage(high).verdict(high) != "unstable":
        high *= 2
    low = high / 2
    for _ in range(4):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if stage(middle).verdict(middle) == "unstable" else (middle, high)
    return max(1.0, stage(high).zero_of_growth(high), high / 1.15)


class _Stage:
    """Runs of one length. All see the same jobs, so growth varies smoothly with the rate."""

    def __init__(self, workload: Workload, policy: Policy, budget: Budget, jobs: int) -> None:
        self._workload, self._policy, self._budget, self._jobs = workload, policy, budget, jobs
        self._probes: dict[float, Probe] = {}

    def bracket(self, guess: float) -> SimulatedBoundary:
        reaches = [(1 + 0.47 * WIDTH) ** 2**doublings for doublings in range(7)]
        for wanted, side in (("unstable", 1), ("stable", -1)):
            for reach in reaches:
                if self._rates(wanted) or self.verdict(guess * reach**side) == wanted:
                    break
        while (rate := self._next()) is not None:
            self.verdict(rate)
        low, high = self._ends()
        estimate = min(max(self.zero_of_growth(high), low), high) if low and high else None
        probes = tuple(self._probes[rate] for rate in sorted(self._probes))
        return SimulatedBoundary(estimate, low, high, self._jobs, probes)

    def verdict(self, rate: float) -> str:
        return self._probe(rate).verdict

    def zero_of_growth(self, rate: float) -> float:
        near, far = self._probe(rate), self._probe(rate * (1 + WIDTH))
        slope = (far.growth - near.growth) / (far.rate - near.rate)
        return min(rate, rate - near.growth / slope) if slope > 0 else rate

    def _probe(self, rate: float) -> Probe:
        if rate not in self._probes:
            outcome = self._budget.run(self._workload, self._policy, rate, self._jobs)
            growth, filled = outcome.history.growth(), past_filling(outcome, rate)
            probe = Probe(rate, outcome.verdict, growth.value, growth.interval(), filled)
            self._probes[rate] = probe
        return self._probes[rate]

    def _rates(self, verdict: str) -> list[float]:
        return [rate for rate, probe in self._probes.items() if probe.verdict == verdict]

    def _ends(self) -> tuple[float | None, float | None]:
        high = min(self._rates("unstable"), default=None)
        below = [rate for rate in self._rates("stable") if high is None or rate < high]
        return max(below, default=None), high

    def _next(self) -> float | None:
        """The middle of the wider gap beside an end, while a probe there can still help."""
        low, high = self._ends()
        if low is None or high is None or high <= low * (1 + WIDTH):
            return None
        gaps = list(pairwise(sorted(rate for rate in self._probes if low <= rate <= high)))
        left, right = max(gaps[0], gaps[-1], key=lambda gap: gap[1] / gap[0])
        doubtful = gaps[-1][0] / gaps[0][1] - 1
        return math.sqrt(left * right) if right / left - 1 > max(_FINEST, doubtful / 2) else None
