"""`density(FORMULA)`: a law on the unit cube, given by a formula and normalised."""

import ast
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq, fmpq_poly

from verifier.basics.arrays import Floats
from verifier.basics.balls import Ball, enclose, square_root, to_flint
from verifier.basics.errors import InputError, LimitError
from verifier.basics.rationals import Interval, round_up
from verifier.buckets.boxes import Box, Chances
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.masses import Masses
from verifier.workloads import formula, polytopes, quadrature, regularity, support
from verifier.workloads.base import Generator, Scale, Ticks, Workload, to_ticks
from verifier.workloads.formula import Term
from verifier.workloads.piecewise import Piecewise, midpoints, negative_point, roots_between
from verifier.workloads.polytopes import Corner, Piece, cell_box
from verifier.workloads.regularity import Hypothesis, Regularity, numerical_regularity
from verifier.workloads.scatter import Scatter

MAX_QUADRATURE_CELLS = 2**16


def from_formula(node: ast.expr) -> Workload:
    """Masses are exact if the formula is a polynomial between flat, rational boundaries."""
    names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
    numbered = [axis for axis in (1, 2, 3, 4) if f"v{axis}" in names]
    if numbered and "v" in names:
        raise InputError("a formula uses v for one resource, or v1, v2, … for several; not both")
    resources = max(numbered, default=1)
    term = formula.read_formula(node)
    pieces = polytopes.split(term, resources)
    flat = pieces and all(wall.total_degree() <= 1 for piece in pieces for wall in piece.walls)
    law = Density(term, resources, pieces if flat else None)
    return (pieces and resources == 1 and _piecewise(pieces, law)) or law


def _piecewise(pieces: list[Piece], law: "Density") -> Piecewise | None:
    def univariate(polynomial: Any) -> Any:
        return fmpq_poly([polynomial[(n,)] for n in range(int(polynomial.total_degree()) + 1)])

    ends = fmpq(0), fmpq(1)
    walls = [univariate(wall) for piece in pieces for wall in piece.walls]
    roots = [root for wall in walls for root in roots_between(wall, *ends)]
    if not all(isinstance(root, fmpq) for root in roots):
        return None
    knots = sorted({*ends, *roots})
    polynomials = [
        next(univariate(p.polynomial) for p in pieces if all(wall(x) > 0 for wall in p.walls))
        for x in midpoints(knots)
    ]
    for polynomial, left, right in zip(polynomials, knots, knots[1:], strict=False):
        point = negative_point(polynomial, left, right)
        if point is not None:
            raise _negative(f" at v = {float(point):.6g}")
    return Piecewise(knots, polynomials, lambda rng, count: law.draw(rng, count)[:, 0])


def _negative(where: str = "") -> InputError:
    return InputError(f"the density is negative{where}; wrap it in max(0, …) to cut that part off")


def _by_quadrature(term: Term, box: polytopes.Box, corners: list[Corner]) -> list[Ball]:
    values = quadrature.integrals(term, box, corners)
    if not all(value.is_finite() for value in values):
        raise InputError("the density is too irregular to integrate; simplify it")
    return values


def _in_shares(box: Box, ticks: Grid) -> polytopes.Box:
    return [(fmpq(max(a, 0), n), fmpq(b, n)) for (a, b), n in zip(box, ticks, strict=True)]


class Density(Workload):
    def __init__(self, term: Term, resources: int, pieces: list[Piece] | None) -> None:
        self.term, self.resources, self.pieces = term, resources, pieces
        self._cube = cell_box([0] * resources, (1,) * resources)
        self._require_sound()
        with ctx.workprec(quadrature.PRECISION):
            self.total = self._integrals((1,) * resources, [(None,) * resources])[0].item()
        if not self.total > 0:
            raise InputError("the density has no mass that can be told from zero")
        if not fmpq(1, 10**300) < self.total < 10**300:
            raise InputError("the density's integral is beyond 1e±300; scale the formula")

    def _require_sound(self) -> None:
        """Refuse a formula with a pole, or one that a search finds undefined or negative."""
        # Most of the points are near the cube's faces, where extremes tend to be.
        points = (
            np.random.default_rng(0).beta(0.3, 0.3, (20_000, self.resources)).clip(1e-12, 1 - 1e-12)
        )
        heights = self._heights(points)
        undefined = np.isnan(heights)
        if undefined.any():
            where = ", ".join(f"{x:.3g}" for x in points[undefined.argmax()])
            raise InputError(f"the density is not a real number at v = {where}")
        with ctx.workprec(quadrature.PRECISION):
            lowest = formula.evaluate(
                self.term, [*map(arb, points[heights.argmin()])], formula.REALS
            )
            if lowest < 0 or quadrature.supremum(-self.term, self._cube, steps=1500)[0] > 0:
                raise _negative(" on part of the unit cube")
            if math.isinf(quadrature.supremum(self.term, self._cube, steps=1500)[1]):
                raise InputError(
                    "the density cannot be bounded on [0,1], ends included; "
                    "keep divisors and logarithms away from 0, or for a pole use beta(a,b)"
                )

    def _integrals(self, grid: Grid, corners: list[Corner]) -> list[Any]:
        """For each corner, an array of the weighted integral over each cell."""
        if self.pieces:
            return [polytopes.cell_integrals(self.pieces, grid, corner) for corner in corners]
        cells = math.prod(grid)
        if cells > MAX_QUADRATURE_CELLS:
            raise LimitError(
                f"a formula that is not piecewise polynomial takes at most {MAX_QUADRATURE_CELLS} "
                "cells; choose a smaller K, or write it as a product"
            )
        tables = np.empty((len(corners), *grid), dtype=object)
        for cell in np.ndindex(grid):
            tables[:, *cell] = _by_quadrature(self.term, cell_box(cell, grid), corners)
        return list(tables)

    def cells(self, grid: Grid) -> Masses:
        return self._gather(grid, [(None,) * self.resources])

    def within(self, boxes: Sequence[Box], ticks: Grid) -> Chances:
        with ctx.workprec(quadrature.PRECISION):
            values = [self._integral(_in_shares(box, ticks)) for box in boxes]
            if any(value < 0 for value in values):
                raise _negative(" on part of the unit cube")
            return Chances.of([enclose(fmpq(0) if x == 0 else x / self.total) for x in values])

    def _integral(self, box: polytopes.Box) -> Ball:
        if any(left >= right for left, right in box):
            return fmpq(0)
        if self.pieces:
            return sum((polytopes.integrate(piece, box) for piece in self.pieces), fmpq(0))
        if support.vanishes(self.term, box):
            return fmpq(0)
        return _by_quadrature(support.restricted(self.term, box), box, [(None,) * len(box)])[0]

    def scatter(self, ticks: Grid, most: int) -> Scatter:
        """By the height at the centre of each cell, as rigorous integrals would take minutes."""
        axes = [np.array(sorted({n * k // most for k in range(most + 1)})) for n in ticks]
        cells = Scatter.product(
            [Scatter(e[:-1, None], e[1:, None], np.diff(e) / e[-1]) for e in axes]
        )
        heights = np.nan_to_num(self.density((cells.floors + cells.needs) / 2 / ticks)).clip(0)
        kept = heights > 0
        with ctx.workprec(quadrature.PRECISION):
            for row in np.flatnonzero(~kept):
                ends = zip(cells.floors[row].tolist(), cells.needs[row].tolist(), strict=True)
                box = _in_shares(tuple(ends), ticks)
                kept[row] = self._may_hold(box)
        weights = (cells.weights * heights)[kept]
        weights = weights if weights.any() else cells.weights[kept]
        return Scatter(cells.floors[kept], cells.needs[kept], weights / weights.sum())

    def _may_hold(self, box: polytopes.Box) -> bool:
        return bool(self._integral(box)) if self.pieces else not support.vanishes(self.term, box, 8)

    def unbiased_masses(self, grid: Grid) -> Masses:
        return self._gather(grid, list(product((0, 1), repeat=self.resources)))

    def _gather(self, grid: Grid, corners: list[Corner]) -> Masses:
        sums: dict[JobType, Ball] = defaultdict(fmpq)
        with ctx.workprec(quadrature.PRECISION):
            for corner, table in zip(corners, self._integrals(grid, corners), strict=True):
                indices = [
                    range(side != 0, n + (side != 0)) for side, n in zip(corner, grid, strict=True)
                ]
                for job_type, value in zip(product(*indices), table.flat, strict=True):
                    sums[job_type] += value
            if any(value < 0 for value in sums.values()):
                raise _negative(" on part of the unit cube")
            total = sum(sums.values())
            total = total if total > 0 else self.total
            masses = {job_type: enclose(value / total) for job_type, value in sums.items()}
        return Masses.of_intervals(grid, masses)

    def _heights(self, points: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.zeros(len(points)) + formula.evaluate(self.term, [*points.T], formula.FLOATS)

    def density(self, points: Floats) -> Floats:
        return self._heights(points) / float(self.total)

    @cached_property
    def _envelope(self) -> Floats:
        """A step function above the formula, for rejection sampling."""
        grid = (round(4096 ** (1 / self.resources)),) * self.resources
        with ctx.workprec(quadrature.PRECISION):
            tops = [
                quadrature.supremum(self.term, cell_box(cell, grid), steps=2)[1]
                for cell in np.ndindex(grid)
            ]
            ceiling = quadrature.supremum(self.term, self._cube, steps=1500)[1]
        return np.clip(tops, 0, ceiling).reshape(grid)

    def draw(self, rng: Generator, count: int) -> Floats:
        tops = self._envelope
        if tops.mean() > 1000 * float(self.total):
            raise LimitError("the density is too sharply peaked to sample; use a named law")
        kept = np.empty((0, self.resources))
        while len(kept) < count:
            cells = rng.choice(tops.size, max(count, 1024), p=tops.ravel() / tops.sum())
            corners = np.column_stack(np.unravel_index(cells, tops.shape))
            points = (corners + rng.random(corners.shape)) / tops.shape
            under = rng.random(len(cells)) * tops.ravel()[cells] < self._heights(points)
            kept = np.vstack([kept, points[under]])
        return kept[:count]

    def sample(self, rng: Generator, count: int, scale: Scale) -> Ticks:
        return to_ticks(self.draw(rng, count), scale)

    def means(self) -> tuple[Interval, ...]:
        if not self.pieces and self._symmetric() == regularity.symmetric(True):
            return (Interval.point(Fraction(1, 2)),) * self.resources
        return super().means()

    def regularity(self) -> Regularity:
        """Proved where ball arithmetic or sympy can, and otherwise numerical."""
        found = numerical_regularity(self.density, self.resources)
        found = replace(found, symmetric=self._symmetric() or found.symmetric)
        if any(node.kind == "jump" for node in self.term.walk()):
            return found
        slopes = [formula.derivative(self.term, axis) for axis in range(self.resources)]
        with ctx.workprec(quadrature.PRECISION):
            if self.resources == 1:
                reached, bound = quadrature.supremum(slopes[0], self._cube)
                if reached > 0 or bound <= 0:
                    found = replace(found, decreasing=regularity.decreasing(bound <= 0))
            square = sum((slope**2 for slope in slopes), formula.ZERO)
            steepest = quadrature.supremum(square, self._cube)[1]
            peak = quadrature.supremum(self.term, self._cube)[1]
        if math.isinf(steepest):
            return found
        constant, height = (
            round_up(enclose(bound / self.total).high, 8)
            for bound in (square_root(Fraction(steepest)), to_flint(Fraction(peak)))
        )
        return replace(found, lipschitz=regularity.lipschitz(), constant=constant, peak=height)

    def _symmetric(self) -> Hypothesis | None:
        gap = self.term - formula.mirrored(self.term)
        if self.pieces and len(self.pieces) ** 2 <= polytopes.MAX_PIECES:
            squares = [
                Piece(piece.walls, piece.polynomial**2)
                for piece in polytopes.split(gap, self.resources) or []
            ]
            return regularity.symmetric(
                not any(polytopes.integrate(p, self._cube) for p in squares)
            )
        with ctx.workprec(quadrature.PRECISION):
            for cell in np.random.default_rng(0).integers(2**60, size=(64, self.resources)):
                difference = quadrature.value_range(gap, cell_box(cell, (2**60,) * self.resources))
                if difference > 0 or difference < 0:
                    return regularity.symmetric(False)
        if self.term.size > 60:
            return None
        import sympy

        variables = sympy.symbols(f"v:{self.resources}", positive=True)
        vanishes = sympy.simplify(formula.to_sympy(gap, variables)) == 0
        return regularity.symmetric(True) if vanishes else None
