"""max_rate against K: the sawtooth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from verifier.grid import Grid, grid_text, within_limits
from verifier.options.sets import FULL, OptionSet
from verifier.pacing import NEVER, Deadline, Progress, silent
from verifier.stability import certify_optimum, optimum
from verifier.workloads.base import Workload


@dataclass(frozen=True)
class CurvePoint:
    options: str
    K: Grid
    max_rate: Fraction | float


def capacity_curve(
    workload: Workload,
    sizes: Sequence[int],
    sets: Sequence[OptionSet] = (FULL,),
    deadline: Deadline = NEVER,
    progress: Progress = silent,
) -> tuple[list[CurvePoint], bool]:
    """A checked point for each set and each K·(1,…,1) that it allows, and whether all were done."""
    points: list[CurvePoint] = []
    for done, size in enumerate(sizes):
        grid = (size,) * workload.resources
        progress(f"Solving K = {grid_text(grid)}", done, len(sizes))
        values: dict[OptionSet, Fraction | float] = {}
        for options in (each for each in sets if each.admits(grid)):
            solver = FULL if options.complete else options
            if solver not in values:
                solution = optimum(workload, grid, solver, deadline)
                if deadline.passed:
                    return points, False
                certify_optimum(solution, solver)
                values[solver] = solution.max_rate.value
            points.append(CurvePoint(options.name, grid, values[solver]))
    return points, True


def sizes_around(least: int, resources: int) -> list[int]:
    """The K worth drawing beside a minimal one: its neighbours, and up to a few times larger."""
    if resources == 1:
        top = max(4 * least, 24) if least <= 512 else 2 * least
        sizes = {*range(1, top + 1, top // 200 + 1), *range(max(1, least - 12), least + 13), top}
    else:
        sizes = {*range(1, least + 3), *(math.ceil(least * factor) for factor in (1.25, 1.5, 2))}
    return [size for size in sorted(sizes) if within_limits((size,) * resources)]


def roomier_points(points: Sequence[CurvePoint], least: CurvePoint) -> list[CurvePoint]:
    """Up to three larger K that each add headroom: the best within 1.5, 2.5 and any multiple."""
    chosen = [least]
    for factor in (1.5, 2.5, math.inf):
        reach = [point for point in points if least.K[0] < point.K[0] <= factor * least.K[0]]
        best = max(reach, key=lambda point: point.max_rate, default=least)
        if best.max_rate > chosen[-1].max_rate:
            chosen.append(best)
    return chosen[1:]
