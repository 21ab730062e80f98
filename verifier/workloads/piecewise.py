"""Piecewise polynomial densities in one resource, for which everything is decided exactly."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from flint import ctx, fmpq, fmpq_poly

from verifier.basics.arrays import Floats
from verifier.basics.balls import Ball, from_flint, to_flint, upper_bound
from verifier.basics.errors import InputError
from verifier.workloads import regularity
from verifier.workloads.base import Generator
from verifier.workloads.regularity import Regularity
from verifier.workloads.univariate import Univariate

Polynomial = Any
Draw = Callable[[Generator, int], Floats]

_X = fmpq_poly([0, 1])


class Piecewise(Univariate):
    """`pieces[i]` is the density from `knots[i]` to `knots[i + 1]`. The knots run from 0 to 1."""

    def __init__(self, knots: Sequence[Ball], pieces: Sequence[Polynomial], draw: Draw) -> None:
        self.knots, self._draw = list(knots), draw
        total = self._integrate(pieces)[-1](fmpq(1))
        if total <= 0:
            raise InputError("the density is zero everywhere, so it cannot be normalised")
        self.pieces = [piece / total for piece in pieces]
        held = [index for index, piece in enumerate(self.pieces) if not piece.is_zero()]
        self.support = self.knots[held[0]], self.knots[held[-1] + 1]
        self._first = self._integrate(self.pieces)
        self._second = self._integrate(self._first)

    def _integrate(self, pieces: Sequence[Polynomial]) -> list[Polynomial]:
        """The continuous antiderivative that is 0 at 0."""
        result, level = [], fmpq(0)
        for piece, (left, right) in zip(pieces, pairwise(self.knots), strict=True):
            integral = piece.integral()
            result.append(integral - integral(left) + level)
            level = result[-1](right)
        return result

    def _index(self, x: Ball) -> int:
        return min(bisect_right(self.knots, x), len(self.pieces)) - 1

    def piece_at(self, x: Ball) -> Polynomial:
        return self.pieces[self._index(x)]

    def primitive(self, x: Ball) -> Ball:
        return self._first[self._index(x)](x)

    def second_primitive(self, x: Ball) -> Ball:
        return self._second[self._index(x)](x)

    def total(self) -> Ball:
        return fmpq(1)

    def draw(self, rng: Generator, count: int) -> Floats:
        return self._draw(rng, count)

    def density(self, points: Floats) -> Floats:
        # Horner's rule in floating point would cancel badly at high degree.
        distinct, places = np.unique(points[:, 0], return_inverse=True)
        exact = (fmpq(*x.as_integer_ratio()) for x in distinct.tolist())
        return np.array([float(self.piece_at(x)(x)) for x in exact])[places]

    def regularity(self) -> Regularity:
        spans = list(zip(self.pieces, self.knots, self.knots[1:], strict=False))
        steps = {
            knot: after(knot) - before(knot)
            for knot, (before, after) in zip(self.knots[1:], pairwise(self.pieces), strict=False)
        }
        rises = any(step > 0 for step in steps.values()) or any(
            negative_point(-piece.derivative(), *ends) is not None for piece, *ends in spans
        )
        mirrored = all(
            self.piece_at(x) == self.piece_at(1 - x)(1 - _X)
            for x in midpoints({*self.knots, *(1 - knot for knot in self.knots)})
        )
        hypotheses = regularity.decreasing(not rises), regularity.symmetric(mirrored)
        jumps = [knot for knot, step in steps.items() if step]
        if jumps:
            return Regularity(*hypotheses, regularity.lipschitz(f"has a jump at {jumps[0]}"))
        return Regularity(
            *hypotheses,
            regularity.lipschitz(),
            max(_largest(piece.derivative(), *ends) for piece, *ends in spans),
            max(_largest(piece, *ends) for piece, *ends in spans),
        )


def midpoints(knots: Iterable[Ball]) -> list[Ball]:
    return [(left + right) / 2 for left, right in pairwise(sorted(knots))]


def roots_between(polynomial: Polynomial, left: Ball, right: Ball) -> list[Ball]:
    """The roots in (left, right): exact where rational, and otherwise as balls."""
    roots = []
    for factor, _ in polynomial.factor()[1]:
        if factor.degree() == 1:
            roots.append(-factor[0] / factor[1])
        else:
            roots += [root.real for root, _ in factor.complex_roots() if root.imag.is_zero()]
    return [root for root in roots if not (root <= left or root >= right)]


def negative_point(polynomial: Polynomial, left: Ball, right: Ball) -> Fraction | None:
    """A point of (left, right) where the polynomial is below zero, if there is one."""
    # The sign changes exactly at the roots of odd multiplicity.
    odd = fmpq_poly([1])
    for factor, multiplicity in polynomial.factor_squarefree()[1]:
        odd *= factor ** (multiplicity % 2)
    with ctx.workprec(4096):
        roots = [
            root if isinstance(root, fmpq) else root.mid().fmpq()
            for root in roots_between(odd, left, right)
        ]
    # A polynomial that is not zero cannot vanish at more points than its degree.
    tries = polynomial.degree() + 2
    for start, end in pairwise(sorted([left, *roots, right])):
        for x in (start + (end - start) * fmpq(k, tries) for k in range(1, tries)):
            if left < x < right and polynomial(x) < 0:
                return from_flint(x)
    return None


def _largest(polynomial: Polynomial, left: Ball, right: Ball) -> Fraction:
    """The maximum of |polynomial| on [left, right]."""

    def candidates() -> list[Ball]:
        points = [left, right, *roots_between(polynomial.derivative(), left, right)]
        return [
            abs(sum(c * x**n for n, c in enumerate([*polynomial.coeffs(), fmpq(0)])))
            for x in points
        ]

    return upper_bound(candidates)


def uniform(low: Fraction = Fraction(0), high: Fraction = Fraction(1)) -> Piecewise:
    _require_support("uniform", low, high)
    start, width = float(low), float(high) - float(low)
    return _on(
        [low, high],
        [fmpq_poly([1])],
        lambda rng, count: start + width * rng.random(count),
    )


def triangular(low: Fraction, mode: Fraction, high: Fraction) -> Piecewise:
    _require_support("triangular", low, high)
    if not low <= mode <= high:
        raise InputError("triangular(low, mode, high) needs its mode between low and high")
    sides = [(_X - to_flint(foot)) / to_flint(mode - foot or 1) for foot in (low, high)]
    width, apex = float(high - low), float((mode - low) / (high - low))
    return _on(
        [low, mode, high],
        sides,
        lambda rng, count: float(low) + width * rng.triangular(0, apex, 1, count),
    )


def _on(knots: list[Fraction], pieces: list[Polynomial], draw: Draw) -> Piecewise:
    """The density that is zero outside the knots. Pieces of no width are dropped."""
    ends = [fmpq(0), *map(to_flint, knots), fmpq(1)]
    padded = zip([fmpq_poly(), *pieces, fmpq_poly()], pairwise(ends), strict=True)
    return Piecewise(sorted(set(ends)), [piece for piece, (a, b) in padded if a < b], draw)


def _require_support(name: str, low: Fraction, high: Fraction) -> None:
    if low < 0 or high > 1:
        raise InputError(
            f"{name} has mass outside (0,1]; give requirements as shares of the server"
        )
    if low >= high:
        raise InputError(f"{name} needs low below high; for a single size, use discrete([size])")
