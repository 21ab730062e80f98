"""Checks by simulation. Every policy sees the same jobs, seed by seed."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from proofs_checks.audit.cases import at, law
from proofs_checks.audit.evidence import Evidence
from sim.policy import Policy
from sim.run import Run, simulate
from sim.statistics import across

CONFIDENCE = 0.99

TOLERANCE = 0.15
"""A published point is one run, and other seeds move it by up to about this share."""


@dataclass(frozen=True)
class Trial:
    name: str
    rate: Fraction
    seeds: int
    jobs: int

    def __str__(self) -> str:
        return at(self.name, self.rate)

    def _evidence(self, holds: bool | None, detail: str) -> Evidence:
        return Evidence("simulation", holds, self.seeds, f"for {self}, {detail}")

    def faster(self, policy: Policy, rival: Policy) -> Evidence:
        """Whether the policy has the lower mean response time, by the paired differences."""
        own, other = _responses(self, policy), _responses(self, rival)
        if max(own) < math.inf == min(other):
            return self._evidence(True, f"{rival.label} is unstable in every run")
        if max(other) < math.inf == min(own):
            return self._evidence(False, f"{policy.label} is unstable in every run")
        if max(own + other) == math.inf:
            return self._evidence(None, "some runs are unstable")
        low, high = _interval([mine - theirs for mine, theirs in zip(own, other, strict=True)])
        means = f"{statistics.mean(own):.3g} and {rival.label} {statistics.mean(other):.3g}"
        detail = f"{policy.label} takes {means}; the difference is {_text(low, high)}"
        return self._evidence(high < 0 if low * high > 0 else None, detail)

    def reproduces(self, policy: Policy, published: float) -> Evidence:
        times = _responses(self, policy)
        if max(times) == math.inf:
            holds = False if min(times) == math.inf else None
            return self._evidence(holds, f"{policy.label} is unstable")
        low, high = _interval(times)
        least, most = published * (1 - TOLERANCE), published * (1 + TOLERANCE)
        inside, outside = least <= low and high <= most, high < least or most < low
        detail = f"{policy.label} takes {_text(low, high)}, and the figure has {published}"
        return self._evidence(inside if inside or outside else None, detail)

    def overloads(self, policy: Policy) -> Evidence:
        unstable = _responses(self, policy).count(math.inf)
        detail = f"{policy.label} is unstable in {unstable} of {self.seeds} runs"
        return self._evidence({0: False, self.seeds: True}.get(unstable), detail)


@cache
def _responses(trial: Trial, policy: Policy) -> list[float]:
    """The mean response time for each seed, infinite where the run is unstable."""
    runs = (Run(law(trial.name), trial.rate, policy, trial.jobs, s) for s in range(trial.seeds))
    return [each.response.value if each.response else math.inf for each in map(simulate, runs)]


def _interval(values: Sequence[float]) -> tuple[float, float]:
    return across(values).interval(CONFIDENCE)


def _text(low: float, high: float) -> str:
    return f"{low:.3g} to {high:.3g} ({CONFIDENCE:.0%} interval)"
