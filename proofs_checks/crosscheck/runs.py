"""The runs that a cross-check may make, and when one is long enough to count."""

import math
from dataclasses import dataclass
from fractions import Fraction

from sim.outcome import Outcome
from sim.policy import Policy
from sim.run import Run, simulate
from sim.saturation import FullQueue
from sim.verdict import CutOffs
from verifier.basics.pacing import NEVER, Deadline
from verifier.workloads.base import Workload

MIN_TIME = 5 * 10**4
"""In mean durations of one server. A queue that is 1% overloaded has then outgrown its noise."""

_MIN_FLEET_TIME = 500

# The paper's cut-offs would call a stable nMSR chain unstable. This one only bounds the memory.
_CUT_OFFS = CutOffs(queue=2 * 10**6, response=math.inf)


@dataclass(frozen=True)
class Budget:
    """A run has at most `jobs` arrivals. Shorter ones come first, and often suffice.

    At the deadline, a run raises OutOfTime. The monotonic clock is the same in every worker.
    """

    jobs: int
    seed: int = 0
    deadline: Deadline = NEVER

    @property
    def lengths(self) -> list[int]:
        return [self.jobs // part for part in (16, 4, 1)]

    def run(self, workload: Workload, policy: Policy, rate: Fraction, jobs: int) -> Outcome:
        return simulate(self.describe(workload, policy, rate, jobs), self._watch)

    def full_queue(self, workload: Workload, policy: Policy) -> FullQueue:
        """The first guess at the throughput is one job at a time on each server."""
        first = self.describe(workload, policy, Fraction(workload.fleet.size), self.jobs)
        return FullQueue(first, self._watch)

    def describe(self, workload: Workload, policy: Policy, rate: Fraction, jobs: int) -> Run:
        """The predictions are about independent draws, with exponential durations."""
        return Run(
            workload,
            rate,
            policy,
            jobs,
            self.seed,
            "exponential",
            resample=True,
            cut_offs=_CUT_OFFS,
        )

    def _watch(self, task: str, done: int, total: int | None) -> None:
        self.deadline.enforce()


def enough_jobs(workload: Workload, rate: Fraction | float) -> int:
    """The shortest run that counts."""
    return math.ceil(rate * max(MIN_TIME / workload.fleet.size, _MIN_FLEET_TIME))
