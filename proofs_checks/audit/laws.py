"""What Section 6 says of its distributions: densities, means and stability boundaries."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

import sympy

from proofs_checks.audit.cases import SYMMETRIC_TRIANGLE, law
from proofs_checks.audit.claim import Sentence, aside, states
from proofs_checks.audit.evidence import (
    Evidence,
    every,
    exactly,
    formula_text,
    identities,
)
from verifier.basics.rationals import Interval, round_down, round_up
from verifier.stability.boundary import bracket
from verifier.stability.decision import optimum
from verifier.stability.ends import Bracket, upper_bound

V = sympy.Symbol("v", positive=True)
LOMAX = sympy.Rational(8, 3) / (1 + V) ** 3


def integrates_to(integrand: sympy.Expr, value: Fraction | int) -> Evidence:
    total = sympy.integrate(integrand, (V, 0, 1))
    return replace(identities((total, value)), detail=f"the integral is {sympy.simplify(total)}")


def conditioned_lomax_is(density: sympy.Expr) -> Evidence:
    distribution = 1 - (1 + V) ** -2
    conditioned = distribution.diff(V) / distribution.subs(V, 1)
    detail = f"conditioning gives {formula_text(conditioned)}"
    return replace(identities((conditioned, density)), detail=detail)


def lomax_density(thorough: bool) -> Iterator[Sentence]:
    text = "Lomax(2,1), conditioned on [0,1], has the density (8/3)·(1+v)^-3"
    yield states(text, conditioned_lomax_is, LOMAX)


def lomax_mean(thorough: bool) -> Iterator[Sentence]:
    yield states("its mean is 1/3", integrates_to, V * LOMAX, Fraction(1, 3))


def triangle_mean(thorough: bool) -> Iterator[Sentence]:
    yield states("2 - 2v has the mean 1/3", integrates_to, V * (2 - 2 * V), Fraction(1, 3))


def normal_centred_at(mean: Fraction) -> Evidence:
    offset, half = sympy.Symbol("x", real=True), sympy.S.Half
    integrand = sympy.expand((offset + half - mean) * sympy.exp(-(offset**2) / 2))
    moment = sympy.integrate(integrand, (offset, -half, half))
    detail = f"the first moment about {float(mean)} is {moment}"
    return replace(identities((moment, 0)), detail=detail)


def normal_mean(thorough: bool) -> Iterator[Sentence]:
    text = "N(0.5,1), conditioned on [0,1], has the mean 0.5"
    yield states(text, normal_centred_at, Fraction(1, 2))


def is_a_centred_density(slope: int) -> Evidence:
    """The isosceles triangle on [l, l + w] whose sides rise by slope/w²."""
    low, width = sympy.symbols("l w", positive=True)
    middle, high = low + width / 2, low + width

    def moment(power: int) -> sympy.Expr:
        rising = sympy.integrate(V**power * (V - low), (V, low, middle))
        falling = sympy.integrate(V**power * (high - V), (V, middle, high))
        return sympy.simplify(slope * (rising + falling) / width**2)

    mass, mean = moment(0), moment(1)
    detail = f"on [l, l + w] the mass is {mass} and the mean is {mean}"
    return replace(identities((mass, 1), (mean, middle)), detail=detail)


def symmetric_triangle_density(thorough: bool) -> Iterator[Sentence]:
    text = "the printed density has mass 1, and its mean is the midpoint"
    yield states(text, is_a_centred_density, 4)


def _certified(found: Bracket) -> tuple[Interval, str]:
    found.claims()
    bounds = found.bounds
    return bounds, f"[{float(round_down(bounds.low, 6)):g}, {float(round_up(bounds.high, 6)):g}]"


def bracket_holds(value: Fraction | int, name: str, thorough: bool) -> Evidence:
    """No finite K reaches λ*, so a bracket never proves the value. A narrow one supports it."""
    width = Fraction(1, 500 if thorough else 100)
    bounds, text = _certified(bracket(law(name), width))
    detail = f"for {name}, λ* is certified to lie in {text}"
    narrow = bounds.high <= bounds.low * (1 + width)
    return every([(bounds.low <= value <= bounds.high and (narrow or None), detail)], detail)


def boundary_is(value: int, *names: str) -> Callable[[bool], list[Sentence]]:
    return lambda thorough: [
        states(f"λ* = {value} for {name}", bracket_holds, value, name, thorough) for name in names
    ]


def boundary_between(low: Fraction, high: Fraction, buckets: int) -> Evidence:
    """Whether the symmetric triangle's λ* lies between these two, by certificates for both ends."""
    workload = law(SYMMETRIC_TRIANGLE)
    bounds, text = _certified(Bracket(optimum(workload, (buckets,)), upper_bound(workload, (8,))))
    inside = low <= bounds.low and bounds.high <= high
    outside = bounds.high < low or high < bounds.low
    return exactly(inside if inside or outside else None, f"λ* is certified to lie in {text}")


def open_boundary(thorough: bool) -> Iterator[Sentence]:
    buckets = 4096 if thorough else 1024
    yield states("2 ≤ λ* ≤ 8/3", boundary_between, Fraction(2), Fraction(8, 3), buckets)
    yield aside(
        "λ*, which the paper leaves open, is between 2.39 and 12/5",
        boundary_between,
        Fraction(239, 100),
        Fraction(12, 5),
        buckets,
    )
