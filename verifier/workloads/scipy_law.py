"""A SciPy distribution as a workload. Its masses are numerical: only as good as its CDF."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from verifier.basics.arrays import Floats
from verifier.basics.errors import InputError
from verifier.basics.rationals import Interval, to_fraction
from verifier.buckets.boxes import Box, Chances
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.masses import Masses
from verifier.workloads.atoms import Atoms
from verifier.workloads.base import Generator, Scale, Ticks, Workload, to_ticks
from verifier.workloads.regularity import Regularity, numerical_regularity

TOLERANCE = Fraction(1, 10**12)
"""How far each value of the CDF is taken to be from the truth, at most."""

_ROUNDING = Fraction(1, 10**15)


def is_scipy_law(candidate: object) -> bool:
    return callable(getattr(candidate, "cdf", None))


def from_scipy(law: Any) -> Workload:
    """A frozen distribution on (0,1], continuous or discrete."""
    workload = _atoms(law) or ScipyLaw(law)
    name = getattr(getattr(law, "dist", law), "name", None) or type(law).__name__
    keywords = [f"{key}={value}" for key, value in getattr(law, "kwds", {}).items()]
    arguments = ", ".join([*map(str, getattr(law, "args", ())), *keywords])
    workload.label = f"scipy.stats.{name}({arguments})"
    return workload


def _atoms(law: Any) -> Atoms | None:
    """A discrete law, or None.

    SciPy's newer laws all have both `pdf` and `pmf`, and the `cdf` of a discrete one may run
    smoothly between its atoms. Only a positive `pmf` tells them apart.
    """
    family = getattr(law, "dist", law)
    if hasattr(family, "xk"):
        shift = 0 if law is family else next(iter(law.args), law.kwds.get("loc", 0))
        points = [to_fraction(x, "an atom") + to_fraction(shift, "loc") for x in family.xk]
        return Atoms([(x,) for x in points], [to_fraction(p, "a probability") for p in family.pk])
    try:
        low, high = map(float, law.support())
        chances = {x: chance for x in (low, high) if (chance := float(law.pmf(x))) > 0}
    except (AttributeError, TypeError, ValueError):
        return None
    if not chances:
        return None
    if 0 in chances or not 0 <= low <= high <= 1 or abs(sum(chances.values()) - 1) > TOLERANCE:
        raise InputError(
            f"the distribution is discrete, from {low:g} to {high:g}, and so has mass outside "
            "(0,1]; give its atoms as shares of the server, with rv_discrete(values=…)"
        )
    weights = [to_fraction(chance, "a probability") for chance in chances.values()]
    return Atoms([(to_fraction(x, "an atom"),) for x in chances], weights)


class ScipyLaw(Workload):
    resources = 1
    notes = (f"Masses come from SciPy's CDF, which is trusted to within {float(TOLERANCE):g}.",)

    def __init__(self, law: Any) -> None:
        try:
            self.low, self.high = map(float, law.support())
            law.pdf(0.5)
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(
                "a SciPy workload must be one frozen continuous distribution, such as "
                "scipy.stats.beta(2, 5); for several resources, give a list of them"
            ) from error
        if not 0 <= self.low < self.high <= 1 + 1e-15:
            raise InputError(
                f"the distribution has mass outside (0,1]: its support is "
                f"[{self.low:g}, {self.high:g}]; truncate it, or scale it by the capacity"
            )
        self.law = law

    def cells(self, grid: Grid) -> Masses:
        (buckets,) = grid
        return self._increments(grid, 1, self.law.cdf(np.arange(1, buckets) / buckets), TOLERANCE)

    def within(self, boxes: Sequence[Box], ticks: Grid) -> Chances:
        edges = sorted({edge for (ends,) in boxes for edge in ends})
        levels = _decimals(self.law.cdf([edge / ticks[0] for edge in edges]), TOLERANCE)[1:-1]
        level = dict(zip(edges, levels, strict=True))
        # The ends of the support are floats, so that of uniform(0.1, 0.2) is a little over 0.3.
        start, end = Fraction(self.low) * (1 + _ROUNDING), Fraction(self.high) * (1 - _ROUNDING)

        def mass(low: int, high: int) -> Interval:
            step = level[high] - level[low]
            if step <= TOLERANCE and not (low < end * ticks[0] and start * ticks[0] < high):
                return Interval.point(0)
            return Interval(max(step - 2 * TOLERANCE, Fraction(0)), step + 2 * TOLERANCE)

        return Chances([mass(*ends) for (ends,) in boxes], "numerical")

    def unbiased_masses(self, grid: Grid) -> Masses:
        from scipy.integrate import quad_vec

        (buckets,) = grid
        starts = np.arange(buckets)
        kinks = [end * buckets % 1 for end in (self.low, self.high)]
        averages, error = quad_vec(
            lambda t: self.law.cdf((starts + t) / buckets),
            *(0, 1),
            epsabs=1e-12,
            epsrel=0,
            norm="max",
            limit=200,
            points=kinks,
        )
        return self._increments(grid, 0, averages, TOLERANCE + 10 * Fraction(error))

    def _increments(self, grid: Grid, first: int, levels: Floats, error: Fraction) -> Masses:
        decimals = _decimals(levels, error)
        # A type that is clear of the support by a whole bucket cannot arrive.
        steps: dict[JobType, Fraction] = {
            (k,): above - below
            for k, (below, above) in enumerate(pairwise(decimals), start=first)
            if self.low * grid[0] - 2 < k < self.high * grid[0] + 2
        }
        low = {job_type: max(step - 2 * error, Fraction(0)) for job_type, step in steps.items()}
        high = {job_type: step + 2 * error for job_type, step in steps.items()}
        return Masses.between(grid, low, high, "numerical")

    def sample(self, rng: Generator, count: int, scale: Scale) -> Ticks:
        if hasattr(self.law, "rvs"):
            return to_ticks(self.law.rvs(size=(count, 1), random_state=rng), scale)
        return to_ticks(self.law.sample((count, 1), rng=rng), scale)

    def density(self, points: Floats) -> Floats:
        return np.asarray(self.law.pdf(points[:, 0]))

    def regularity(self) -> Regularity:
        return numerical_regularity(self.density, 1)


def _decimals(levels: Floats, error: Fraction) -> list[Fraction]:
    """Values of the CDF in increasing order, after a 0 and before a 1."""
    if not np.all(np.diff(levels, prepend=0, append=1) >= -2 * float(error)):
        raise InputError("the distribution's CDF does not rise from 0 to 1; check its parameters")
    return [Fraction(round(level * 10**15), 10**15) for level in (0, *levels, 1)]
