"""FCFS's limit for a workload, by whichever method applies."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from verifier.basics.errors import LimitError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime
from verifier.basics.rationals import Interval
from verifier.buckets.grid import Grid, within_limits
from verifier.buckets.masses import Grade, Masses
from verifier.fcfs.saturated import saturated_throughput
from verifier.fcfs.sequence import bracketed_limit, exact_limit
from verifier.stability.ends import volume_limit
from verifier.workloads.atoms import Atoms
from verifier.workloads.base import Workload

_FIRST_BUCKETS = {1: 256, 2: 32, 3: 12, 4: 6}
_SOLVER_ERROR = Fraction(1, 10**9)


@dataclass(frozen=True)
class Limit:
    bounds: Interval
    grade: Grade


def fcfs_limit(workload: Workload, tolerance: Fraction, deadline: Deadline = NEVER) -> Limit | None:
    """None where only simulation can tell: on a fleet, or for too many types with unequal means.

    >>> from verifier.workloads.expression import parse
    >>> fcfs_limit(parse("discrete([0.5,1])"), Fraction(0)).bounds.value
    Fraction(8, 7)
    """
    if workload.fleet.size > 1:
        return None
    atoms = _unrounded(workload)
    if workload.timed:
        return _with_own_means(workload, atoms, deadline) if atoms else None
    if atoms and (exact := exact_limit(atoms)):
        return Limit(Interval.point(exact), "exact")
    low, high = Fraction(1), volume_limit(workload).high
    grade: Grade = "enclosed"
    lossless = atoms and within_limits(atoms.grid)
    with suppress(OutOfTime, LimitError), deadline.enforced():
        for grid in [atoms.grid] if atoms and lossless else _finer_grids(workload.resources):
            cells = workload.cells(grid)
            found = bracketed_limit(cells, not lossless, deadline)
            low, high = max(low, found.low), min(high, found.high)
            grade = "numerical" if cells.grade == "numerical" else grade
            if high <= low * (1 + tolerance):
                break
    return Limit(Interval(low, high), grade)


def _finer_grids(resources: int) -> list[Grid]:
    grids = ((_FIRST_BUCKETS[resources] << step,) * resources for step in range(8))
    return list(filter(within_limits, grids))


def _unrounded(workload: Workload) -> Masses | None:
    """The law itself, if it has only atoms: rounding up then equals rounding without bias."""
    grid = tuple(unit or 0 for unit in workload.denominators)
    if not all(grid) or not (within_limits(grid) or isinstance(workload, Atoms)):
        return None
    cells = workload.cells(grid)
    lossless = cells.grade == "exact" and cells.high == workload.unbiased_masses(grid).high
    return cells if lossless else None


def _with_own_means(workload: Workload, atoms: Masses, deadline: Deadline) -> Limit | None:
    """FCFS is sensitive to the law of durations, so a trace's own run times are simulated."""
    if not isinstance(workload, Atoms) or len(workload.atoms) > len(atoms.high):
        return None
    work = workload.work.cells(atoms.grid).high
    speeds = {job_type: chance / work[job_type] for job_type, chance in atoms.high.items()}
    rate = saturated_throughput(atoms.grid, atoms.high, speeds, deadline)
    if isinstance(rate, float):
        near = Fraction(rate)
        return Limit(Interval(near * (1 - _SOLVER_ERROR), near * (1 + _SOLVER_ERROR)), "numerical")
    return None if rate is None else Limit(Interval.point(rate), "exact")
