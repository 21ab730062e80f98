"""What the report on a log or a fleet says: the limit, a few sizes, and the policies on them."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from mrj.commands.capacity import forms
from mrj.commands.capacity.result import CapacityResult
from mrj.commands.min_k import min_k
from mrj.commands.report.dossier import texts_in
from mrj.commands.report.pace import Pace
from mrj.rates import recorded_rate
from sim.comparison import Trial, compare, in_time, recommend
from sim.policy import Policy
from sim.replay import Log, Replayed, replay
from sim.run import Run
from verifier.buckets.grid import Grid
from verifier.buckets.sizes import Buckets
from verifier.fitting.fit import Fitter
from verifier.lp.solution import headroom
from verifier.options.sets import FULL
from verifier.stability.decision import optimum
from verifier.stability.ends import Bracket
from verifier.workloads.base import Workload

_COUNTS = (2, 4, 6, 8, 12, 16, 24, 32, 48)
_NEAR = Fraction(95, 100)
"""Sizes are added until they carry the rate, and this share of what any policy is known to."""


@dataclass
class Survey:
    """`limit` brackets λ*, and `fitted` is the max_rate of `buckets`, the sizes to configure.

    A log with submissions has `replays`. Otherwise a stable rate has Poisson `trials`.
    """

    workload: Workload
    rate: Fraction
    limit: CapacityResult
    bracket: Bracket | None
    buckets: Buckets | None = None
    fitted: CapacityResult | None = None
    least_grid: Grid | None = None
    replays: list[tuple[Policy, Replayed | None]] = field(default_factory=list)
    trials: list[Trial] = field(default_factory=list)
    certificates: dict[str, str] = field(default_factory=dict)

    @property
    def headroom(self) -> float | None:
        """That of the sizes, if they are proved to carry the rate."""
        if self.fitted is None or self.fitted.low <= self.rate:
            return None
        return headroom(Fraction(self.fitted.low), self.rate)

    @property
    def verdict(self) -> str:
        if self.rate >= self.limit.high:
            return "impossible"
        return "found" if self.rate < self.limit.low or self.headroom else "not_found"

    @property
    def as_logged(self) -> bool:
        return self.rate == recorded_rate(self.workload)

    @property
    def recommended(self) -> list[Policy]:
        """A policy that preempts and one that does not, if the sizes carry the rate."""
        if self.headroom is None:
            return []
        tried = (recommend(self.trials, preempts) for preempts in (True, False))
        return [best.policy for best in tried if best] or _proved_pair(self.buckets)


def survey(jobs: Run, pace: Pace) -> Survey:
    """`jobs` has the workload and the rate, and describes any Poisson runs."""
    law, rate = jobs.workload, jobs.rate
    with TemporaryDirectory() as scratch:

        def asking(file: str) -> forms.Question:
            return forms.Question(law, pace.step(), pace.progress, Path(scratch, file))

        found = Survey(law, rate, *forms.over_all_policies(asking("limit.json"), None))
        found.buckets = buckets = pace.attempt(partial(_few_sizes, found, pace))
        if buckets:
            found.fitted = pace.attempt(
                lambda: forms.on_buckets(asking("sizes.json"), buckets, FULL)
            )
        if found.verdict == "found" and not law.fleet.is_mixed:
            file = Path(scratch, "minimal-k.json")
            search = pace.attempt(lambda: min_k(law, rate=rate, certificate=file, **pace.flags()))
            found.least_grid = search.K if search else None
        found.certificates = texts_in(Path(scratch))
    if recorded_rate(law):
        found.replays = _replays(found, jobs.seed, pace)
    elif buckets and found.headroom:
        headrooms = {buckets: found.headroom}
        found.trials = compare(jobs, headrooms, partial(pace.step, 0.3), pace.progress)
    return found


def _proved_pair(buckets: Buckets | None) -> list[Policy]:
    """The quickest of the proved policies that preempt, and of those that do not."""
    return [Policy("maxweight", buckets, backfill="arrival"), Policy("guarded", buckets)]


def _few_sizes(found: Survey, pace: Pace) -> Buckets:
    law, limit, deadline = found.workload, found.limit, pace.step()
    fitter = Fitter(law)
    needed = found.rate if found.verdict != "impossible" else 0
    for count in sorted({max(count, fitter.fewest) for count in _COUNTS}):
        sizes = fitter.best(count, deadline, pace.progress)
        carried = optimum(law, sizes, FULL, deadline.extended(0.5)).max_rate.low
        if (carried > needed and carried >= _NEAR * limit.low) or deadline.passed:
            break
    if found.bracket and carried <= needed < limit.low:
        return found.bracket.lower.masses.buckets
    return sizes


def _replays(found: Survey, seed: int, pace: Pace) -> list[tuple[Policy, Replayed | None]]:
    law = found.workload
    others = [Policy(name) for name in ("fcfs", "easy", "first-fit", "best-fit")]
    policies = _proved_pair(found.buckets) if found.buckets else []
    policies += [policy for policy in others if law.fleet.size == 1 or policy.family.fleets]

    def replayed(policy: Policy) -> Replayed | None:
        run = partial(replay, Log(law, found.rate), policy, seed)
        return in_time(run, pace.step(), pace.progress)

    return [(policy, replayed(policy)) for policy in policies]
