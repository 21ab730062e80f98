"""How far each explicit bound in the paper is from what is needed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np

from proofs_checks.audit import cases
from proofs_checks.audit.cases import PAPER_LAWS, SQUARE, boundary, law, least_grid, loads, systems
from proofs_checks.audit.drift import Generator
from verifier.options.sets import option_set
from verifier.stability.ends import volume_limit
from verifier.theorems.applied import Bound, stated_bounds
from verifier.theorems.formulas import density_supremum


@dataclass(frozen=True)
class Looseness:
    """A bound on `quantity` `gives` one value where another is `needed`; `ratio` compares them.

    `load` is the rate as a share of λ*, or of its upper bound where λ* is not known, and for
    Lemma 1 as a share of max_rate. It is None for a bound that does not depend on the rate.
    """

    claim: str
    bound: str
    quantity: str
    workload: str
    load: float | None
    gives: float
    needed: float
    ratio: float


def _row(
    title: tuple[str, str, str],
    name: str,
    load: Fraction | None,
    gives: Fraction | int,
    needed: Fraction | int,
) -> Looseness:
    given, least = (value if isinstance(value, int) else float(value) for value in (gives, needed))
    return Looseness(*title, name, float(load) if load else None, given, least, given / least)


def _laws(thorough: bool) -> tuple[str, ...]:
    return (*PAPER_LAWS, SQUARE, *(cases.TENT, cases.SMALL_JOBS, cases.RISING) * thorough)


@cache
def _stated(name: str, rate: Fraction) -> list[Bound]:
    return stated_bounds(law(name), rate)


def _buckets(claim: str, thorough: bool) -> Iterator[Looseness]:
    """Each formula's K, against the minimal K for the same option set."""
    for name, load in product(_laws(thorough), loads(thorough)):
        rate = load * boundary(name).high
        for bound in _stated(name, rate):
            if bound.K and bound.options and bound.theorem.lower().replace(" ", "-") == claim:
                title = claim, f"{bound.theorem}, {bound.case}", "K"
                if least := least_grid(name, rate, option_set(bound.options)):
                    yield _row(title, name, load, bound.K[0], least[0])


def _radius(claim: str, thorough: bool) -> Iterator[Looseness]:
    """The proof's radius at K = 2, against the true one, found by trying every state inside it."""
    names = (cases.UNIFORM, cases.TRIANGLE)
    for system in systems(loads(thorough), [(name, 2, "full") for name in names]):
        generator = Generator(system)
        queues = np.indices([generator.radius] * 2).reshape(2, -1).T
        needed = int(queues[generator.worst_drift(queues) >= 0].sum(axis=1).max()) + 1
        title = claim, "Lemma 1, drift at K = 2", "Radius"
        yield _row(title, system.name, system.load, generator.radius, needed)


def _volume(claim: str, thorough: bool) -> Iterator[Looseness]:
    """1/E[V], against the upper bound on λ*. Where λ* is not known, the ratio is at least this."""
    for name in _laws(thorough):
        title = claim, "Lemma 7, limit on the rate", "λ*"
        yield _row(title, name, None, volume_limit(law(name)).high, boundary(name).high)


def _height(claim: str, thorough: bool) -> Iterator[Looseness]:
    for name in _laws(thorough):
        regularity = law(name).regularity()
        if regularity.peak and regularity.constant is not None:
            height = density_supremum(regularity.constant, law(name).resources)
            yield _row((claim, "Lemma 8, corrected", "sup f"), name, None, height, regularity.peak)


BOUNDS: dict[str, Callable[[str, bool], Iterator[Looseness]]] = {
    "theorem-4": _buckets,
    "theorem-5": _buckets,
    "lemma-4": _buckets,
    "lemma-1": _radius,
    "lemma-7": _volume,
    "lemma-8": _height,
}
"""The claims that have an explicit bound."""


def looseness(claim: str, thorough: bool = False) -> list[Looseness]:
    """The rows for this claim's bounds, grouped by bound; none if it has no bound."""
    rows = BOUNDS[claim](claim, thorough) if claim in BOUNDS else ()
    return sorted(rows, key=lambda row: row.bound)
