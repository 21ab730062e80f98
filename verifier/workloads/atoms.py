"""A law with finitely many requirements: the classical model of job classes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np

from verifier.basics.arrays import Floats, Ints
from verifier.basics.errors import InputError, LimitError
from verifier.buckets.fleet import Point, denominators
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.masses import Masses
from verifier.buckets.sizes import Sizes, Uncovered
from verifier.workloads.base import Generator, Scale, Ticks, Workload
from verifier.workloads.scatter import Scatter

MAX_SPREAD = 10**12


def normalised(weights: Sequence[Fraction] | None, count: int, law: str) -> list[Fraction]:
    """Weights scaled to sum to 1; equal if none are given."""
    if count == 0:
        raise InputError(f"{law} needs at least one entry")
    if weights is None:
        return [Fraction(1, count)] * count
    if len(weights) != count:
        raise InputError(f"{law} has {count} entries but {len(weights)} weights")
    total = sum(weights)
    if min(weights) < 0 or total == 0:
        raise InputError(f"the weights of {law} must be nonnegative, and not all zero")
    return [weight / total for weight in weights]


def checked_durations(durations: Sequence[Fraction], count: int, law: str) -> list[Fraction]:
    if len(durations) != count:
        raise InputError(f"{law} has {count} entries but {len(durations)} durations")
    if min(durations) <= 0:
        raise InputError(f"the durations of {law} must be above 0")
    if max(durations) > MAX_SPREAD * min(durations):
        raise LimitError(f"the durations of {law} may differ by a factor of at most 1e12")
    return list(durations)


def _rounded(point: Point, ticks: Grid) -> Point:
    return tuple(Fraction(math.ceil(v * k), k) for v, k in zip(point, ticks, strict=True))


class Atoms(Workload):
    """`durations` has the mean duration of each atom, in any unit."""

    atomic = True

    def __init__(
        self,
        points: Sequence[Point],
        weights: Sequence[Fraction] | None = None,
        durations: Sequence[Fraction] | None = None,
    ) -> None:
        shares = normalised(weights, len(points), "discrete")
        self.resources = len(points[0])
        for point in points:
            if len(point) != self.resources or not point:
                raise InputError("every atom of discrete needs one number for each resource")
            for value in point:
                if not (0 <= value <= 1 and any(point)):
                    raise InputError(
                        f"discrete has mass outside (0,1], at {float(value):g}; "
                        "give requirements as shares of the server"
                    )
        self.atoms = [atom for atom in zip(points, shares, strict=True) if atom[1]]
        means = [Fraction(1)] * len(points) if durations is None else durations
        pairs = list(zip(checked_durations(means, len(points), "discrete"), shares, strict=True))
        self.durations = [mean for mean, share in pairs if share]
        self.mean_duration = sum((mean * share for mean, share in pairs), Fraction(0))

    @property
    def work(self) -> Workload:
        return self._weighted or self

    @cached_property
    def _weighted(self) -> "Atoms | None":
        if len(set(self.durations)) == 1:
            return None
        points, shares = zip(*self.atoms, strict=True)
        return Atoms(points, [p * mean for p, mean in zip(shares, self.durations, strict=True)])

    @property
    def denominators(self) -> tuple[int | None, ...]:
        return denominators(point for point, _ in self.atoms)

    def cells(self, grid: Grid) -> Masses:
        masses: dict[JobType, Fraction] = defaultdict(Fraction)
        for point, weight in self.atoms:
            masses[tuple(math.ceil(v * k) for v, k in zip(point, grid, strict=True))] += weight
        return Masses.exact(grid, masses)

    def covered(self, sizes: Sizes) -> Masses:
        try:
            return self.cells(sizes.ticks).covered_by(sizes)
        except Uncovered as error:
            beyond = (p for p, _ in self.atoms if _rounded(p, sizes.ticks) == error.example)
            raise Uncovered(next(beyond)) from None

    def scatter(self, ticks: Grid, most: int) -> Scatter:
        scaled = np.array([point for point, _ in self.atoms], object) * np.array(ticks, object)
        floors, needs = (scaled // 1).astype(np.int64), -(-scaled // 1).astype(np.int64)
        return Scatter(floors, needs, np.array([float(weight) for _, weight in self.atoms]))

    def unbiased_masses(self, grid: Grid) -> Masses:
        masses: dict[JobType, Fraction] = defaultdict(Fraction)
        for point, weight in self.atoms:
            splits = [divmod(v * k, 1) for v, k in zip(point, grid, strict=True)]
            for corner in product(*([(k, 1 - part), (k + 1, part)] for k, part in splits)):
                job_type, shares = zip(*corner, strict=True)
                masses[job_type] += weight * math.prod(shares)
        return Masses.exact(grid, masses)

    def sample(self, rng: Generator, count: int, scale: Scale) -> Ticks:
        return self._ticks(scale)[self._choose(rng, count)]

    def sample_timed(self, rng: Generator, count: int, scale: Scale) -> tuple[Ticks, Floats]:
        chosen = self._choose(rng, count)
        means = np.array([float(mean / self.mean_duration) for mean in self.durations])
        return self._ticks(scale)[chosen], means[chosen]

    def _choose(self, rng: Generator, count: int) -> Ints:
        return rng.choice(len(self.atoms), count, p=[float(weight) for _, weight in self.atoms])

    def _ticks(self, scale: Scale) -> Ticks:
        ticks = [
            [max(v > 0, math.floor(v * unit)) for v, unit in zip(point, scale, strict=True)]
            for point, _ in self.atoms
        ]
        return np.array(ticks, dtype=np.int64)
