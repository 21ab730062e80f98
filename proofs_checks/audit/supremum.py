"""Lemma 8: how high a Lipschitz density on the unit cube can be."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import chain

import sympy

from proofs_checks.audit.cases import LIPSCHITZ, against, law
from proofs_checks.audit.claim import Sentence, states, step
from proofs_checks.audit.evidence import Case, Evidence, every, identities
from verifier.theorems.formulas import density_supremum

Bound = Callable[[Fraction, int], Fraction]
"""L(C, d), rounded up."""

_HEIGHT, _SLOPE = sympy.symbols("L C", positive=True)


@cache
def cone_mass(resources: int) -> sympy.Expr:
    """The integral of max(0, L - C·|v|) over the positive orthant, slice by slice."""
    angle, level = sympy.symbols("θ y", positive=True)
    orthant = sympy.prod(
        sympy.integrate(sympy.cos(angle) ** power, (angle, 0, sympy.pi / 2))
        for power in range(1, resources + 1)
    )
    return orthant * sympy.integrate((level / _SLOPE) ** resources, (level, 0, _HEIGHT))


def _cones(resources: int, slopes: Iterable[int], height_of: Bound) -> Iterator[Case]:
    """The cones of mass 1 that fit in a corner of the cube, each against the lemma's bound."""
    for slope in slopes:
        unit_mass = cone_mass(resources).subs({_HEIGHT: 1, _SLOPE: slope})
        height = sympy.root(1 / unit_mass, resources + 1)
        if height <= slope:
            bound = height_of(Fraction(slope), resources)
            cone = f"for d = {resources} and C = {slope}, a cone in a corner has height"
            yield bool(height <= bound), f"{cone} {against(float(height), bound)}"


def _flat(resources: int, height_of: Bound) -> Case:
    bound = height_of(Fraction(0), resources)
    return bound >= 1, f"for d = {resources}, the uniform density has height {against(1, bound)}"


def _named(resources: int, height_of: Bound) -> Iterator[Case]:
    for name in LIPSCHITZ:
        regularity = law(name).regularity()
        if law(name).resources == resources and regularity.peak and regularity.constant is not None:
            bound = height_of(regularity.constant, resources)
            # The peak is itself an upper bound, so it cannot refute.
            yield regularity.peak <= bound or None, f"{name}: {against(regularity.peak, bound)}"


def bounds_heights(resources: int, thorough: bool, height_of: Bound) -> Evidence:
    slopes = [20, *range(2, 200 if thorough else 20), 1000]
    cases = chain(
        [_flat(resources, height_of)],
        _cones(resources, slopes, height_of),
        _named(resources, height_of),
    )
    return every(cases, "cones in a corner, and named laws")


def solves_for_height(inverted: bool) -> Evidence:
    def mass(resources: int) -> sympy.Expr:
        half = sympy.Rational(resources, 2)
        orthant = sympy.pi**half / (2**resources * sympy.gamma(half + 1))
        factor = (resources + 1) * (1 / orthant if inverted else orthant)
        height = sympy.root(factor * _SLOPE**resources, resources + 1)
        return cone_mass(resources).subs(_HEIGHT, height)

    return identities(*((mass(resources), 1) for resources in range(1, 5)))


def lemma_8(thorough: bool) -> Iterator[Sentence]:
    repair = "in L and in C*, divide by the factor π^(d/2) / (2^d·Γ(d/2 + 1)) where they multiply"
    for resources in range(1, 6):
        yield states(
            f"for d = {resources}, no density with Lipschitz constant C is above L(C, d)",
            bounds_heights,
            resources,
            thorough,
            height_of=partial(density_supremum, as_printed=True),
        ).amended(repair, height_of=density_supremum)
    yield step(
        "the cone of height L(C, d) has mass 1, for d up to 4", solves_for_height, inverted=False
    ).amended(repair, inverted=True)
