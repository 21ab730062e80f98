"""The runs that a cross-check may make, and when one is long enough to count."""

import math
from dataclasses import dataclass
from fractions import Fraction

from sim.outcome import Outcome
from sim.policy import Policy
from sim.run import CHECKPOINTS, Run, simulate
from sim.verdict import CutOffs
from verifier.workloads.base import Workload

MIN_TIME = 5 * 10**4
"""In mean durations. A queue that is 1% overloaded has then outgrown its own noise."""

# The paper's cut-offs would call a stable nMSR chain unstable. This one only bounds the memory.
_CUT_OFFS = CutOffs(queue=2 * 10**6, response=math.inf)


@dataclass(frozen=True)
class Budget:
    """A run has at most `jobs` arrivals. Shorter ones come first, and often suffice."""

    jobs: int
    seed: int = 0

    @property
    def lengths(self) -> list[int]:
        return [self.jobs // part for part in (16, 4, 1)]

    def run(self, workload: Workload, policy: Policy, rate: Fraction | float, jobs: int) -> Outcome:
        """A trace is resampled, as the predictions are about independent draws."""
        return simulate(self.describe(workload, policy, rate, max(jobs, CHECKPOINTS)))

    def describe(
        self, workload: Workload, policy: Policy, rate: Fraction | float, jobs: int
    ) -> Run:
        return Run(
            workload, Fraction(rate), policy, jobs, self.seed, resample=True, cut_offs=_CUT_OFFS
        )


def long_enough(jobs: int, rate: Fraction | float) -> bool:
    return jobs >= MIN_TIME * rate


def past_filling(outcome: Outcome, rate: Fraction | float) -> bool:
    """Whether the queue is far longer than a stable MaxWeight queue that is still filling.

    With many types, such a queue grows steadily for a long time, up to a level that rises with
    their number, the rate and K. Only growth beyond that level may refute a prediction.
    """
    return outcome.present > len(outcome.history.types) * (100 * rate + max(outcome.grid))
