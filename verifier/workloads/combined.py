"""Workloads made from others: mixtures, and products of independent resources."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import accumulate

import numpy as np
from flint import fmpq_poly

from verifier.basics.arrays import Floats, Ints
from verifier.basics.balls import square_root, to_flint, upper_bound
from verifier.basics.errors import InputError
from verifier.basics.rationals import Interval
from verifier.buckets.boxes import Box, Chances
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.masses import Masses, weakest_grade
from verifier.buckets.sizes import Sizes
from verifier.workloads import regularity
from verifier.workloads.atoms import checked_durations, normalised
from verifier.workloads.base import Generator, Scale, Ticks, Workload
from verifier.workloads.piecewise import Piecewise, midpoints
from verifier.workloads.regularity import Hypothesis, Regularity, numerical_regularity
from verifier.workloads.scatter import Scatter

_Side = Mapping[JobType, Fraction]


def _has_density(workload: Workload) -> bool:
    return workload.density(np.full((1, workload.resources), 0.5)) is not None


class Mixture(Workload):
    """`durations` has the mean duration of each part. Without it, each keeps its own."""

    def __init__(
        self,
        parts: Sequence[Workload],
        weights: Sequence[Fraction] | None = None,
        durations: Sequence[Fraction] | None = None,
    ) -> None:
        shares = normalised(weights, len(parts), "mixture")
        self.resources = parts[0].resources
        if any(part.resources != self.resources for part in parts):
            raise InputError("the parts of a mixture must have the same number of resources")
        self.parts: list[Workload] = []
        self.weights: list[Fraction] = []
        self.durations: list[Fraction] = []
        means = [part.mean_duration for part in parts] if durations is None else durations
        means = checked_durations(means, len(parts), "mixture")
        for part, share, mean in zip(parts, shares, means, strict=True):
            if share and isinstance(part, Mixture):
                self.parts += part.parts
                self.weights += [share * inner for inner in part.weights]
                self.durations += [mean * inner / part.mean_duration for inner in part.durations]
            elif share:
                self.parts.append(part)
                self.weights.append(share)
                self.durations.append(mean)
        self.mean_duration = self._average(self.durations)
        self.atomic = all(part.atomic for part in self.parts)

    @property
    def work(self) -> Workload:
        return self._weighted or self

    @cached_property
    def _weighted(self) -> "Mixture | None":
        if len(set(self.durations)) == 1 and not any(part.timed for part in self.parts):
            return None
        shares = [p * mean for p, mean in zip(self.weights, self.durations, strict=True)]
        return Mixture([part.work for part in self.parts], shares, [Fraction(1)] * len(shares))

    def _average(self, values: Iterable[Fraction | None]) -> Fraction:
        terms = zip(self.weights, values, strict=True)
        return sum((weight * (value or 0) for weight, value in terms), Fraction(0))

    @property
    def denominators(self) -> tuple[int | None, ...]:
        return tuple(
            math.lcm(*(unit or 0 for unit in units)) or None
            for units in zip(*(part.denominators for part in self.parts), strict=True)
        )

    def cells(self, grid: Grid) -> Masses:
        return self._mix(grid, [part.cells(grid) for part in self.parts])

    def covered(self, sizes: Sizes) -> Masses:
        return self._mix(sizes.ticks, [part.covered(sizes) for part in self.parts])

    def within(self, boxes: Sequence[Box], ticks: Grid) -> Chances:
        parts = [part.within(boxes, ticks) for part in self.parts]
        by_box = zip(*(part.bounds for part in parts), strict=True)
        return Chances([*map(self._blend, by_box)], weakest_grade(parts))

    def scatter(self, ticks: Grid, most: int) -> Scatter:
        parts = [part.scatter(ticks, most) for part in self.parts]
        return Scatter.union(parts, [*map(float, self.weights)])

    def unbiased_masses(self, grid: Grid) -> Masses:
        return self._mix(grid, [part.unbiased_masses(grid) for part in self.parts])

    def _mix(self, grid: Grid, parts: list[Masses]) -> Masses:
        def side(sides: list[_Side]) -> _Side:
            total: dict[JobType, Fraction] = defaultdict(Fraction)
            for weight, masses in zip(self.weights, sides, strict=True):
                for job_type, mass in masses.items():
                    total[job_type] += weight * mass
            return total

        grade, high = weakest_grade(parts), side([part.high for part in parts])
        low = high if grade == "exact" else side([part.low for part in parts])
        return Masses.between(grid, low, high, grade)

    def means(self) -> tuple[Interval, ...]:
        return tuple(map(self._blend, zip(*(part.means() for part in self.parts), strict=True)))

    def _blend(self, each: Sequence[Interval]) -> Interval:
        return Interval(self._average(x.low for x in each), self._average(x.high for x in each))

    def sample(self, rng: Generator, count: int, scale: Scale) -> Ticks:
        ticks = np.empty((count, self.resources), dtype=np.int64)
        for part, rows in zip(self.parts, self._deal(rng, count), strict=True):
            ticks[rows] = part.sample(rng, len(rows), scale)
        return ticks

    def sample_timed(self, rng: Generator, count: int, scale: Scale) -> tuple[Ticks, Floats]:
        ticks, means = np.empty((count, self.resources), dtype=np.int64), np.empty(count)
        dealt = zip(self.parts, self.durations, self._deal(rng, count), strict=True)
        for part, mean, rows in dealt:
            ticks[rows], means[rows] = part.sample_timed(rng, len(rows), scale)
            means[rows] *= float(mean / self.mean_duration)
        return ticks, means

    def _deal(self, rng: Generator, count: int) -> list[Ints]:
        """For each part, the jobs that are drawn from it."""
        chosen = rng.choice(len(self.parts), count, p=[float(weight) for weight in self.weights])
        return [np.flatnonzero(chosen == index) for index in range(len(self.parts))]

    def density(self, points: Floats) -> Floats | None:
        heights = [part.density(points) for part in self.parts]
        if any(height is None for height in heights):
            return None
        return np.array(self.weights, dtype=float) @ np.array(heights)

    def regularity(self) -> Regularity:
        if not _has_density(self):
            return super().regularity()
        polynomials = [part for part in self.parts if isinstance(part, Piecewise)]
        if len(polynomials) == len(self.parts):
            return self._as_one(polynomials).regularity()
        each = [part.regularity() for part in self.parts]
        guess = cache(lambda: numerical_regularity(self.density, self.resources))  # type: ignore[arg-type]
        falls = [part.decreasing for part in each]
        inherited = self.resources > 1 or all(hypothesis.holds for hypothesis in falls)
        smooth = _of_sum([part.lipschitz for part in each])
        hypotheses = (
            _of_all(falls) if inherited else guess().decreasing,
            _of_sum([part.symmetric for part in each]) or guess().symmetric,
        )
        if smooth is None:
            return Regularity(*hypotheses, guess().lipschitz, guess().constant, guess().peak)
        if not smooth.holds:
            return Regularity(*hypotheses, smooth)
        constant = self._average(part.constant for part in each)
        return Regularity(*hypotheses, smooth, constant, self._average(part.peak for part in each))

    def _as_one(self, parts: list[Piecewise]) -> Piecewise:
        """One piecewise polynomial, in which the parts' jumps and slopes may cancel."""
        knots = sorted({knot for part in parts for knot in part.knots})
        weighted = list(zip(map(to_flint, self.weights), parts, strict=True))
        pieces = [
            sum((weight * part.piece_at(x) for weight, part in weighted), fmpq_poly())
            for x in midpoints(knots)
        ]
        return Piecewise(knots, pieces, lambda rng, n: self.sample(rng, n, (2**53,))[:, 0] / 2**53)


class Product(Workload):
    def __init__(self, parts: Sequence[Workload]) -> None:
        if not parts:
            raise InputError("product needs at least one workload")
        if any(part.timed or part.mean_duration != 1 for part in parts):
            raise InputError(
                "a job has one duration, so the factors of a product cannot have their own; "
                "write mixture(product(…), product(…), durations=[…])"
            )
        self.parts = list(parts)
        self.resources = sum(part.resources for part in parts)
        self.atomic = all(part.atomic for part in parts)

    def _axes(self) -> Iterator[tuple[Workload, slice]]:
        ends = accumulate(part.resources for part in self.parts)
        for part, end in zip(self.parts, ends, strict=True):
            yield part, slice(end - part.resources, end)

    @property
    def denominators(self) -> tuple[int | None, ...]:
        return tuple(unit for part in self.parts for unit in part.denominators)

    def cells(self, grid: Grid) -> Masses:
        return _multiply(grid, [part.cells(grid[axes]) for part, axes in self._axes()])

    def within(self, boxes: Sequence[Box], ticks: Grid) -> Chances:
        bounds, factors = [Interval.point(1)] * len(boxes), []
        for part, axes in self._axes():
            sides = list(dict.fromkeys(box[axes] for box in boxes))
            chances = part.within(sides, ticks[axes])
            of_side = dict(zip(sides, chances.bounds, strict=True))
            pairs = zip(bounds, (of_side[box[axes]] for box in boxes), strict=True)
            bounds = [Interval(a.low * b.low, a.high * b.high) for a, b in pairs]
            factors.append(chances)
        return Chances(bounds, weakest_grade(factors))

    def scatter(self, ticks: Grid, most: int) -> Scatter:
        return Scatter.product([part.scatter(ticks[axes], most) for part, axes in self._axes()])

    def unbiased_masses(self, grid: Grid) -> Masses:
        return _multiply(grid, [part.unbiased_masses(grid[axes]) for part, axes in self._axes()])

    def means(self) -> tuple[Interval, ...]:
        return tuple(mean for part in self.parts for mean in part.means())

    def sample(self, rng: Generator, count: int, scale: Scale) -> Ticks:
        return np.hstack([part.sample(rng, count, scale[axes]) for part, axes in self._axes()])

    def density(self, points: Floats) -> Floats | None:
        heights = [part.density(points[:, axes]) for part, axes in self._axes()]
        return None if any(h is None for h in heights) else np.prod(np.array(heights), axis=0)

    def regularity(self) -> Regularity:
        if not _has_density(self):
            return super().regularity()
        each = [part.regularity() for part in self.parts]
        hypotheses = (
            each[0].decreasing if self.resources == 1 else regularity.SEVERAL_RESOURCES,
            _of_all([part.symmetric for part in each]),
            _of_all([part.lipschitz for part in each]),
        )
        bounds = [(s.constant, s.peak) for s in each if s.constant is not None and s.peak]
        if len(bounds) < len(each):
            return Regularity(*hypotheses)
        # The gradient along one factor is at most its constant times the others' peaks.
        peak = math.prod((height for _, height in bounds), start=Fraction(1))
        square = sum(((slope * peak / height) ** 2 for slope, height in bounds), Fraction(0))
        return Regularity(*hypotheses, upper_bound(lambda: [square_root(square)]), peak)


def _multiply(grid: Grid, parts: list[Masses]) -> Masses:
    def side(sides: list[_Side]) -> _Side:
        total = sides[0]
        for masses in sides[1:]:
            total = {a + b: p * q for a, p in total.items() for b, q in masses.items()}
        return total

    grade, high = weakest_grade(parts), side([part.high for part in parts])
    low = high if grade == "exact" else side([part.low for part in parts])
    return Masses.between(grid, low, high, grade)


def _of_all(hypotheses: list[Hypothesis]) -> Hypothesis:
    """For a property that holds exactly when it holds for every part."""
    failures = [hypothesis for hypothesis in hypotheses if not hypothesis.holds]
    if failures:
        return min(failures, key=lambda hypothesis: hypothesis.numerical)
    return max(hypotheses, key=lambda hypothesis: hypothesis.numerical)


def _of_sum(hypotheses: list[Hypothesis]) -> Hypothesis | None:
    """For a property that sums and differences keep. Two failures may cancel, so give None."""
    failures = [hypothesis for hypothesis in hypotheses if not hypothesis.holds]
    if len(failures) > 1:
        return None
    decisive = (failures or hypotheses)[0]
    return Hypothesis(
        decisive.holds, decisive.reason, any(hypothesis.numerical for hypothesis in hypotheses)
    )
