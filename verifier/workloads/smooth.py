"""The named laws with smooth densities. Each is conditioned on (0,1]."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import arb, fmpq, fmpq_poly

from verifier.basics.arrays import Floats
from verifier.basics.balls import Ball, to_flint, upper_bound
from verifier.basics.errors import InputError, LimitError
from verifier.basics.rationals import Interval
from verifier.workloads import regularity
from verifier.workloads.base import Generator
from verifier.workloads.piecewise import Piecewise
from verifier.workloads.regularity import Regularity
from verifier.workloads.univariate import Univariate

MAX_EXACT_DEGREE = 200
MAX_BETA_PARAMETER = 1000


def _require_positive(law: str, **parameters: Fraction) -> None:
    for name, value in parameters.items():
        if value <= 0:
            raise InputError(f"{law} needs {name} above 0, not {float(value):g}")
        if not 1e-50 <= value <= 1e50:
            raise LimitError(f"{law} takes {name} between 1e-50 and 1e50")


@dataclass(eq=False)
class TruncatedNormal(Univariate):
    mean: Fraction
    sd: Fraction

    def __post_init__(self) -> None:
        _require_positive("truncnorm", sd=self.sd)

    def _score(self, x: Ball) -> Ball:
        return arb((x - to_flint(self.mean)) / to_flint(self.sd))

    def _bell(self, x: Ball) -> Ball:
        score = self._score(x)
        return (-score * score / 2).exp() / (2 * arb.pi()).sqrt()

    def primitive(self, x: Ball) -> Ball:
        # Counting from the nearer tail keeps precision when (0,1] is far from the mean.
        side = 1 if self.mean > 0 else -1
        return side * (-side * self._score(x) / arb(2).sqrt()).erfc() / 2

    def second_primitive(self, x: Ball) -> Ball:
        return to_flint(self.sd) * (self._score(x) * self.primitive(x) + self._bell(x))

    def means(self) -> tuple[Interval, ...]:
        return (Interval.point(self.mean),) if 2 * self.mean == 1 else super().means()

    def draw(self, rng: Generator, count: int) -> Floats:
        from scipy.special import log_ndtr, ndtri_exp

        mean, sd = float(self.mean), float(self.sd) * (1 if self.mean > 0 else -1)
        below, above = sorted(log_ndtr([-mean / sd, (1 - mean) / sd]))
        levels = above + np.log1p(rng.random(count) * math.expm1(below - above))
        return np.asarray(mean + sd * ndtri_exp(levels))

    def density(self, points: Floats) -> Floats:
        from scipy.stats import truncnorm

        mean, sd = float(self.mean), float(self.sd)
        return np.asarray(truncnorm.pdf(points[:, 0], -mean / sd, (1 - mean) / sd, mean, sd))

    def regularity(self) -> Regularity:
        sd = to_flint(self.sd)
        # The slope is steepest one standard deviation from the mean, or as near to it as can be.
        mode, *flanks = (
            to_flint(min(max(self.mean + k * self.sd, Fraction(0)), Fraction(1)))
            for k in (0, -1, 1)
        )
        return Regularity(
            regularity.decreasing(self.mean <= 0),
            regularity.symmetric(2 * self.mean == 1),
            regularity.lipschitz(),
            upper_bound(
                lambda: [abs(self._score(x)) * self._bell(x) / sd**2 / self.total() for x in flanks]
            ),
            upper_bound(lambda: [self._bell(mode) / sd / self.total()]),
        )


@dataclass(eq=False)
class TruncatedExponential(Univariate):
    rate: Fraction

    def __post_init__(self) -> None:
        _require_positive("truncexpon", rate=self.rate)

    def primitive(self, x: Ball) -> Ball:
        return -arb(-to_flint(self.rate) * x).exp()

    def second_primitive(self, x: Ball) -> Ball:
        return -self.primitive(x) / to_flint(self.rate)

    def draw(self, rng: Generator, count: int) -> Floats:
        rate = float(self.rate)
        return -np.log1p(rng.random(count) * math.expm1(-rate)) / rate

    def density(self, points: Floats) -> Floats:
        rate = float(self.rate)
        return rate * np.exp(-rate * points[:, 0]) / -math.expm1(-rate)

    def regularity(self) -> Regularity:
        return _convex_and_falling(self, self.rate, self.rate**2)


@dataclass(eq=False)
class BoundedLomax(Univariate):
    """Density proportional to (1 + v/width)^-(tail+1). A whole `tail` has rational masses."""

    tail: Fraction
    width: Fraction

    def __post_init__(self) -> None:
        _require_positive("lomax", shape=self.tail, scale=self.width)

    def _power(self, x: Ball, exponent: Fraction) -> Ball:
        base = 1 + x / to_flint(self.width)
        digits = abs(exponent) * max(self.width.as_integer_ratio()).bit_length()
        if exponent.denominator == 1 and digits <= MAX_EXACT_DEGREE:
            return base ** int(exponent)
        return arb(base) ** to_flint(exponent)

    def primitive(self, x: Ball) -> Ball:
        return -self._power(x, -self.tail)

    def second_primitive(self, x: Ball) -> Ball:
        width = to_flint(self.width)
        if self.tail == 1:
            return -width * arb(1 + x / width).log()
        return width * self._power(x, 1 - self.tail) / to_flint(self.tail - 1)

    def _inside(self) -> float:
        return -math.expm1(-float(self.tail) * math.log1p(1 / self.width))

    def draw(self, rng: Generator, count: int) -> Floats:
        exponents = -np.log1p(-rng.random(count) * self._inside()) / float(self.tail)
        return float(self.width) * np.expm1(exponents)

    def density(self, points: Floats) -> Floats:
        tail, width = float(self.tail), float(self.width)
        return tail / width * (1 + points[:, 0] / width) ** (-tail - 1) / self._inside()

    def regularity(self) -> Regularity:
        height = self.tail / self.width
        return _convex_and_falling(self, height, height * (self.tail + 1) / self.width)


def _convex_and_falling(law: Univariate, height: Fraction, slope: Fraction) -> Regularity:
    """The regularity of a density that is highest and steepest at 0, given before normalising."""
    return Regularity(
        regularity.decreasing(True),
        regularity.symmetric(False),
        regularity.lipschitz(),
        upper_bound(lambda: [to_flint(slope) / law.total()]),
        upper_bound(lambda: [to_flint(height) / law.total()]),
    )


@dataclass(eq=False)
class Beta(Univariate):
    a: Fraction
    b: Fraction

    def _regularised(self, x: Ball, a: Fraction) -> Ball:
        if x in (0, 1):
            return x
        return arb(x).beta_lower(to_flint(a), to_flint(self.b), regularized=True)

    def primitive(self, x: Ball) -> Ball:
        return self._regularised(x, self.a)

    def second_primitive(self, x: Ball) -> Ball:
        mean = to_flint(self.a / (self.a + self.b))
        return x * self.primitive(x) - mean * self._regularised(x, self.a + 1)

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.beta(float(self.a), float(self.b), count)

    def density(self, points: Floats) -> Floats:
        from scipy.stats import beta

        return np.asarray(beta.pdf(points[:, 0], float(self.a), float(self.b)))

    def regularity(self) -> Regularity:
        hypotheses = (
            regularity.decreasing(self.a <= 1 <= self.b),
            regularity.symmetric(self.a == self.b),
        )
        if any(power != 1 and power < 2 for power in (self.a, self.b)):
            return Regularity(*hypotheses, regularity.lipschitz("has an unbounded slope at an end"))
        slope = upper_bound(self._extreme_slopes)
        # A density of mean height 1 cannot rise further above 1 than its slope allows.
        return Regularity(*hypotheses, regularity.lipschitz(), slope, 1 + slope / 2)

    def _extreme_slopes(self) -> list[Ball]:
        """|f'| at both ends, and at the points of inflection."""
        a, b = to_flint(self.a), to_flint(self.b)
        slopes = [other - 1 if own == 1 else fmpq(int(own == 2)) for own, other in ((a, b), (b, a))]
        for sign, own in ((-1, a), (1, b)):
            if own > 2 and min(a, b) > 1:
                x = (a - 1 + sign * arb((a - 1) * (b - 1) / (a + b - 3)).sqrt()) / (a + b - 2)
                slopes.append(x ** (a - 2) * (1 - x) ** (b - 2) * abs(a - 1 - (a + b - 2) * x))
        normaliser = arb(a + b).gamma() / arb(a).gamma() / arb(b).gamma()
        return [slope * normaliser for slope in slopes]


def beta(a: Fraction, b: Fraction) -> Univariate:
    """A polynomial, with exact masses, if both parameters are whole and not too large."""
    _require_positive("beta", a=a, b=b)
    if max(a, b) > MAX_BETA_PARAMETER:
        raise LimitError(f"beta takes parameters up to {MAX_BETA_PARAMETER}; try truncnorm")
    law = Beta(a, b)
    if a.denominator > 1 or b.denominator > 1 or a + b > MAX_EXACT_DEGREE:
        return law
    polynomial = fmpq_poly([0, 1]) ** int(a - 1) * fmpq_poly([1, -1]) ** int(b - 1)
    return Piecewise([fmpq(0), fmpq(1)], [polynomial], law.draw)
