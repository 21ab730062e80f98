"""The proved forms of `mrj capacity`: on one set of buckets, over all policies, over a range."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from itertools import count, takewhile
from typing import Any

from mrj.bucketing import uniform_grid
from mrj.commands.capacity.result import CapacityResult
from mrj.rates import hourly
from mrj.sentences import (
    STRANDED,
    UNWRITTEN,
)
from mrj.system import fullness, shapes_of, system
from mrj.witnesses import beta_of, prices_of
from verifier.basics.errors import InputError
from verifier.basics.files import PathLike
from verifier.basics.pacing import Deadline, Progress
from verifier.basics.rationals import Number, positive
from verifier.buckets.grid import Grid, make_grid
from verifier.buckets.masses import weakest_grade
from verifier.buckets.sizes import Buckets, Sizes
from verifier.checker import Claim
from verifier.lp.solution import Solution
from verifier.options.sets import OptionSet
from verifier.proofs import certificates
from verifier.stability.backlog import least_backlog
from verifier.stability.boundary import bracket, quick_boundary
from verifier.stability.curve import capacity_curve, diagonal
from verifier.stability.decision import certify_optimum, optimum
from verifier.stability.ends import Bracket, volume_limit
from verifier.stability.rungs import QUICK_BUCKETS
from verifier.stability.usage import crude_bounds
from verifier.workloads.base import Workload
from verifier.workloads.durations import strands_jobs
from verifier.workloads.empirical.trace import Trace


@dataclass(frozen=True)
class Question:
    law: Workload
    deadline: Deadline
    progress: Progress
    certificate: PathLike | None = None
    plot: PathLike | None = None

    def keep(self, claims: list[Claim]) -> None:
        if self.certificate:
            certificates.write(self.certificate, certificates.bracket_document(claims, self.law))


def on_buckets(asked: Question, buckets: Buckets, options: OptionSet) -> CapacityResult:
    law = asked.law
    setting: dict[str, Any] = {"K": uniform_grid(buckets), "options": options.name}
    with asked.deadline.at_the_latest():
        asked.progress("Solving", 0, None)
        solution = optimum(law, buckets, options, asked.deadline)
        if solution.times and strands_jobs(law, buckets):
            raise InputError(STRANDED)
        max_rate = solution.figure
        claims = certify_optimum(solution, options)
        fields = system(law, solution=solution, verdict="limit") | setting | _backlog(law)
        result = CapacityResult(
            **fields,
            low=solution.max_rate.low,
            high=solution.max_rate.high,
            complete=max_rate is not None or not asked.deadline.passed,
            grade=solution.masses.grade,
            max_rate=max_rate,
            beta=beta_of(claims[0]) if law.has_fleet or isinstance(buckets, Sizes) else None,
            bottleneck=prices_of(solution) if max_rate else (),
        )
        asked.keep(claims)
        return result
    bounds = crude_bounds(law, buckets)
    fields = system(law, _unwritten(asked), buckets=buckets) | setting
    return CapacityResult(**fields, low=bounds.low, high=bounds.high, complete=False)


def over_all_policies(
    asked: Question, tolerance: Number | None
) -> tuple[CapacityResult, Bracket | None]:
    law = asked.law
    width = positive(_default_width(law) if tolerance is None else tolerance, "the tolerance")
    with asked.deadline.at_the_latest():
        found = bracket(law, width, asked.deadline, asked.progress)
        claims = found.claims()
        fields = system(law, solution=found.lower, verdict="limit") | _backlog(law, found.upper)
        limit = found.bounds.settled if law.has_fleet or law.timed else None
        fields["max_rate_per_hour"] = hourly(law, limit)
        if fields["recorded_rate"]:
            fields["recorded_load"] = float(fields["recorded_rate"] / found.bounds.high)
        if law.has_fleet or fields["mean_duration"]:
            # By the jobs' own sizes, since what the proof's rounding wastes binds no policy.
            pairs = zip(law.work.means(), law.fleet.pooled, strict=True)
            use = (float(mean) * float(found.bounds.low / capacity) for mean, capacity in pairs)
            fields |= fullness(law, tuple(use))
        fields["shapes"] = shapes_of(law, found.upper) if law.has_fleet else ()
        result = CapacityResult(
            **fields,
            low=found.bounds.low,
            high=found.bounds.high,
            complete=bool(found.bounds.low) and found.gap <= width,
            grade=weakest_grade([found.lower.masses, found.upper.masses]),
            max_rate=limit,
            beta=beta_of(claims[0]) if law.has_fleet else None,
            low_K=uniform_grid(found.lower.masses.buckets),
            high_K=found.upper.masses.grid,
        )
        asked.keep(claims)
        return result, found
    fields, high = system(law, _unwritten(asked)), volume_limit(law).high
    return CapacityResult(**fields, low=Fraction(0), high=high, complete=False), None


def _default_width(law: Workload) -> str:
    """In several resources a distribution needs too many types for a narrow bracket."""
    if law.resources == 1 or (law.rows and law.fleet.is_mixed):
        return "0.001"
    return "0.01" if law.rows else "0.05"


def over_range(
    asked: Question,
    steps: range,
    fitted: bool,
    sets: list[OptionSet],
    rate: Fraction | None,
    note: str,
) -> CapacityResult:
    """`steps` are values of K, or numbers of `fitted` sizes."""
    law, deadline = asked.law, asked.deadline
    choices = _fits(asked, steps, sets) if fitted else _grids(law, steps, sets)
    points, complete = capacity_curve(law, choices, sets, deadline, asked.progress, len(steps))
    with deadline.or_give_up("bracketing λ*"):
        boundary = quick_boundary(law, deadline).narrowed([point.low for point in points], None)
    if asked.plot:
        from mrj.plots import sawtooth, style

        if fitted:
            rivals = _grids_with_as_few_types(law, steps[-1])
            uniform, _ = capacity_curve(law, rivals, sets[:1], deadline, asked.progress)
            figure = sawtooth.fitted_figure(law, points, uniform, boundary, rate)
        else:
            figure = sawtooth.sawtooth_figure(law, points, boundary, rate)
        style.save(figure, asked.plot)
    return CapacityResult(
        **system(law, note, verdict="limit") | _backlog(law),
        low=boundary.bounds.low,
        high=boundary.bounds.high,
        complete=complete,
        curve=tuple(points),
    )


def _grids(law: Workload, sizes: range, sets: list[OptionSet]) -> list[Grid]:
    make_grid(sizes[-1], law.resources)
    grids = diagonal(sizes, law.resources)
    for options in sets:
        if not any(map(options.admits, grids)):
            options.require(grids[0])
    return grids


def _fits(asked: Question, counts: range, sets: list[OptionSet]) -> Iterable[Sizes]:
    from verifier.fitting.fit import Fitter, checked_count

    checked_count(counts[-1])
    for options in sets:
        options.require(Sizes((1,), ()))
    fitter, seen = Fitter(asked.law), None
    # On unequal machines the smallest counts may cover no mix. If all are so, the last says it.
    for most in [most for most in counts if most >= fitter.fewest] or counts[-1:]:
        if (sizes := fitter.best(most, asked.deadline, asked.progress)) != seen:
            yield (seen := sizes)


def _grids_with_as_few_types(law: Workload, types: int) -> Iterable[Grid]:
    def in_view(grid: Grid) -> bool:
        near = grid[0] <= min(4 * QUICK_BUCKETS[law.resources], 16 * types)
        return near and len(law.work_masses(grid).high) <= types + 2

    return takewhile(in_view, ((size,) * law.resources for size in count(1)))


def _backlog(law: Workload, unbiased: Solution | None = None) -> dict[str, Any]:
    if not isinstance(law, Trace) or not (found := least_backlog(law, unbiased)):
        return {}
    origin = law.timeline.origin if law.timeline else None
    date = origin and (origin + timedelta(seconds=found.at)).isoformat(" ", "seconds")
    return {
        "least_backlog": found.seconds,
        "least_backlog_at": found.at,
        "least_backlog_date": date,
    }


def _unwritten(asked: Question) -> str:
    return UNWRITTEN * bool(asked.certificate)
