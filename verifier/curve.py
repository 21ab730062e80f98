"""max_rate against K: the sawtooth."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from verifier.grid import Grid, grid_text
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
