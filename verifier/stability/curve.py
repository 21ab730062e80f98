"""max_rate against K, which is a sawtooth, or against the number of fitted sizes."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from verifier.basics.pacing import NEVER, Deadline, OutOfTime, Progress, silent
from verifier.buckets.fleet import Point
from verifier.buckets.grid import Grid, within_limits
from verifier.buckets.sizes import Buckets, Sizes, buckets_text
from verifier.lp.solution import Solution, headroom
from verifier.options.sets import FULL, OptionSet
from verifier.stability.decision import certify_optimum, optimum, serving_all
from verifier.workloads.base import Workload


@dataclass(frozen=True)
class CurvePoint:
    """`max_rate` is None if the masses are too rough for `low` and `high` to agree.

    `types` counts the types that arrive at this `K`, or the fitted `sizes`.
    """

    options: str
    K: Grid | None
    max_rate: Fraction | float | None
    low: Fraction
    high: Fraction
    types: int
    sizes: tuple[Point, ...] | None = None


def capacity_curve(
    workload: Workload,
    choices: Iterable[Buckets],
    sets: Sequence[OptionSet] = (FULL,),
    deadline: Deadline = NEVER,
    progress: Progress = silent,
    total: int | None = None,
) -> tuple[list[CurvePoint], bool]:
    """A checked point for each set on each buckets that it allows, and whether all were done."""
    for options in sets:
        options.require_fleet(workload.fleet)
    points: list[CurvePoint] = []
    with suppress(OutOfTime), deadline.enforced():
        for done, buckets in enumerate(choices):
            progress(f"Solving {buckets_text(buckets)}", done, total)
            solved: dict[OptionSet, Solution] = {}
            for options in sets:
                if isinstance(buckets, Sizes) or options.admits(buckets):
                    solver = FULL if options.complete else options
                    if solver not in solved:
                        best = optimum(workload, buckets, solver, deadline)
                        solved[solver] = serving_all(best, workload)
                        deadline.enforce()
                        certify_optimum(solved[solver], solver)
                    points.append(_point(options, solved[solver]))
        return points, True
    return points, False


def _point(options: OptionSet, solution: Solution) -> CurvePoint:
    masses, bounds = solution.masses, solution.max_rate
    values = solution.figure, bounds.low, bounds.high
    if masses.sizes:
        return CurvePoint(options.name, None, *values, len(masses.sizes.slots), masses.sizes.shares)
    return CurvePoint(options.name, masses.grid, *values, len(masses.high))


def diagonal(sizes: Iterable[int], resources: int) -> list[Grid]:
    return [(size,) * resources for size in sizes]


def sizes_around(grid: Grid | None, resources: int) -> list[int]:
    """The K worth drawing beside a minimal one: its neighbours, and up to a few times larger."""
    least = grid[0] if grid else {1: 20, 2: 6}.get(resources, 3)
    if resources == 1:
        top = max(4 * least, 24) if least <= 512 else 2 * least
        sizes = {*range(1, top + 1, top // 200 + 1), *range(max(1, least - 12), least + 13), top}
    else:
        sizes = {*range(1, least + 3), *(math.ceil(least * factor) for factor in (1.25, 1.5, 2))}
    return [size for size in sorted(sizes) if within_limits((size,) * resources)]


def headrooms_from(
    grid: Grid, max_rate: Fraction, points: Sequence[CurvePoint], rate: Fraction
) -> dict[Grid, float]:
    """The proved headroom at this grid, and at up to three larger ones that each add to it: the
    best within 1.5 times its size, within 2.5 times, and of all."""
    chosen = {grid: max_rate}
    for factor in (1.5, 2.5, math.inf):
        reach = {p.K: p.low for p in points if p.K and grid[0] < p.K[0] <= factor * grid[0]}
        best = max(reach, key=reach.__getitem__, default=None)
        if best and reach[best] > max(chosen.values()):
            chosen[best] = reach[best]
    return {each: headroom(limit, rate) for each, limit in chosen.items()}
