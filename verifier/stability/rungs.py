"""The ladder of grids on which λ* is bracketed, and which of its rungs are worth a solve."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

from verifier.buckets.grid import Grid, within_limits
from verifier.workloads.base import Workload

QUICK_BUCKETS = {1: 256, 2: 16, 3: 6, 4: 4}
"""By the number of resources, a K up to which a bracket takes about a second."""

_FEW_ATOMS = 40


def natural_grid(workload: Workload) -> Grid | None:
    """The grid on which the atoms and the capacities lie exactly, if it is within the limits."""
    pairs = zip(workload.denominators, workload.fleet.denominators, strict=True)
    grid = tuple(math.lcm(atoms or 0, servers) for atoms, servers in pairs)
    return grid if min(grid) >= 1 and within_limits(grid) else None


def has_few_atoms(workload: Workload) -> bool:
    natural = natural_grid(workload) if workload.atomic else None
    return natural is not None and len(workload.work_masses(natural).high) <= _FEW_ATOMS


def ladder(workload: Workload) -> Iterator[Grid]:
    """Ever finer grids: 1, 2, 3, 4, 6, 8, 12, …, and the natural grid."""
    natural, few_atoms = natural_grid(workload), has_few_atoms(workload)
    last: Grid = ()
    for step in count():
        size = 2 ** (step // 2) * (3 if step % 2 else 2) // 2
        grid = tuple(
            _multiple(size, *units)
            for units in zip(workload.denominators, workload.fleet.denominators, strict=True)
        )
        if natural and (math.prod(natural) <= math.prod(grid) or (few_atoms and size > 4)):
            yield (last := natural)
            natural = None
        if not within_limits(grid):
            return
        if grid != last:
            yield (last := grid)


def _multiple(size: int, atoms: int | None, servers: int) -> int:
    """Multiples of a small denominator keep atoms and capacities on the grid."""
    units = (math.lcm(atoms or 0, servers), servers if servers > 1 else 0, atoms, 1)
    unit = next(unit for unit in units if unit and unit <= size)
    return math.ceil(size / unit) * unit


def is_cheap(grid: Grid) -> bool:
    return bool(math.prod(grid) <= QUICK_BUCKETS[len(grid)] ** len(grid))


def falls_short(grid: Grid, solved: Grid, gap: Fraction | float, tolerance: Fraction) -> bool:
    """Whether a costly grid would neither meet the tolerance nor make much progress.

    The gap shrinks about as 1/K. The finest grids are always tried, as nothing comes after them.
    """
    refinement = Fraction(grid[0], solved[0])
    small_step = refinement < (4 if len(grid) == 1 else 2)
    return small_step and gap / refinement > tolerance and within_limits(tuple(2 * k for k in grid))
