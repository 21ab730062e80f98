"""Theorem 5: the 2-Job set, for a centrally symmetric density."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product

import sympy

from proofs_checks.audit import cases
from proofs_checks.audit.cases import SQUARE, UNIFORM, Instance, against, all_stable, law, loads
from proofs_checks.audit.claim import Sentence, aside, states, step
from proofs_checks.audit.evidence import Case, Evidence, identities, over
from proofs_checks.audit.lipschitz import arrival_bound, on_boundary
from proofs_checks.audit.optimality import all_carried
from verifier.buckets.grid import Grid, JobType, grid_text
from verifier.buckets.masses import Masses
from verifier.lp.solution import exact_sum
from verifier.options.full import all_types
from verifier.options.sets import TWO_JOB
from verifier.options.two_job import pairing
from verifier.theorems import formulas

RATE, RESOURCES = sympy.symbols("λ d", positive=True)

_EXACT = (UNIFORM, cases.TENT, cases.VALLEY, "beta(2,2)", SQUARE, cases.TWO_TENTS)
_CUBES = {1: UNIFORM, 2: SQUARE, 3: "product(uniform,uniform,uniform)"}


def _lower_half(grid: Grid) -> list[JobType]:
    """The paper's H^K, for an odd K."""
    return [t for t in all_types(grid) if 2 * t[0] < grid[0] and grid[0] not in t]


def _mirrored(job_type: JobType, total: int) -> JobType:
    return tuple(total - size for size in job_type)


def _widest_pair(masses: Masses, peak: Fraction, slope: Fraction) -> tuple[Fraction, Fraction]:
    buckets, mass = masses.grid[0], masses.high
    gaps = (abs(mass[t] - mass[_mirrored(t, buckets)]) for t in _lower_half(masses.grid))
    return max(gaps), slope / buckets ** (len(masses.grid) + 1)


def _symmetric_laws(thorough: bool, most_types: int) -> Iterator[Instance]:
    for name, load in product((*_EXACT, cases.NORMAL), loads(thorough)):
        resources, constant = law(name).resources, law(name).regularity().constant or Fraction(0)
        buckets = formulas.pairing_buckets(2 * load, constant, resources)
        if buckets**resources <= most_types:
            yield name, 2 * load, (buckets,) * resources


def uniform_grids(formula: Callable[[Fraction, int], int], thorough: bool) -> Iterator[Instance]:
    """The formula's K, and each grid just above it, square or not."""
    for resources, load in product(_CUBES, [Fraction(1, 4), *loads(thorough)]):
        least = formula(2 * load, resources)
        if least**resources <= (4000 if thorough else 400):
            for grid in product(range(least, least + 5 - resources), repeat=resources):
                yield _CUBES[resources], 2 * load, grid


def _uniform_line(thorough: bool) -> Iterator[Instance]:
    # The rates 2K/(K+1) are the exact ties, where a formula is most easily off by one.
    for tie, further in product(range(1, 200 if thorough else 40), (0, 2)):
        rate = Fraction(2 * tie, tie + 1)
        yield UNIFORM, rate, (formulas.uniform_line_buckets(rate) + further,)


def _odd_grids(sizes: range) -> Iterator[tuple[str, Masses]]:
    for name, buckets in product(_EXACT, sizes):
        yield name, law(name).masses((buckets,) * law(name).resources)


@over("listings in up to three resources")
def half_counted(sizes: range, formula: Callable[[int, int], Fraction]) -> Iterator[Case]:
    for resources, buckets in product(_CUBES, sizes):
        size, stated = len(_lower_half((buckets,) * resources)), formula(buckets, resources)
        yield size == stated, f"for d = {resources} and K = {buckets} it is {size}, not {stated}"


@over("exact masses of symmetric laws")
def halves_match(sizes: range, shift: int) -> Iterator[Case]:
    for name, masses in _odd_grids(sizes):
        lower = _lower_half(masses.grid)
        own = exact_sum(masses.high[t] for t in lower)
        other = exact_sum(masses.high[_mirrored(t, masses.grid[0] + shift)] for t in lower)
        shares = f"they have probabilities {own} and {other}"
        yield own == other, f"{name} at K = {grid_text(masses.grid)}: {shares}"


@over("the construction, on symmetric laws")
def total_bounded(sizes: range, excess: Callable[[Fraction, Fraction], Fraction]) -> Iterator[Case]:
    """Whether the weights, over λ, stay below 1/2 + excess(L·d, C·√d)/K."""
    for name, masses in _odd_grids(sizes):
        total = exact_sum(pairing(masses).values())
        bound = excess(*cases.lipschitz_terms(name)) / masses.grid[0] + Fraction(1, 2)
        yield total < bound, f"{name} at K = {grid_text(masses.grid)}: {against(total, bound)}"


def thresholds_are(general: sympy.Expr, line: sympy.Expr) -> Evidence:
    """Whether these K bring the proof's two totals for the uniform law to exactly 1."""
    totals = RATE * (RESOURCES / general + sympy.S.Half), RATE * (line + 1) / (2 * line)
    return identities(*((total, 1) for total in totals))


def _statement(thorough: bool) -> Iterator[Sentence]:
    yield states(
        "for a symmetric Lipschitz density and λ < 2, 2J K-EMW is stable at the proof's K",
        all_stable,
        lambda: _symmetric_laws(thorough, 50_000 if thorough else 2000),
        TWO_JOB,
        "certificates for symmetric laws",
    )
    yield states(
        "so is 2J K-EnMSR",
        all_carried,
        lambda: _symmetric_laws(thorough, 200 if thorough else 30),
        TWO_JOB,
        "certified chains, where that K is small",
    )
    yield states(
        "for the uniform law, so is any grid ⪰ K·1, with K odd and above 2λd/(2-λ)",
        all_stable,
        lambda: uniform_grids(formulas.uniform_buckets, thorough),
        TWO_JOB,
        "uneven and even grids, d ≤ 3",
    )
    yield states(
        "in one resource, so is an odd K above λ/(2-λ)",
        all_stable,
        lambda: _uniform_line(thorough),
        TWO_JOB,
        "rates that tie exactly with a smaller K",
    )


def theorem_5(thorough: bool) -> Iterator[Sentence]:
    yield from _statement(thorough)
    odd = range(3, 24 if thorough else 12, 2)
    yield arrival_bound("the boundary set needs at most Ld/K of the time", on_boundary, _EXACT, odd)
    yield arrival_bound(
        "the arrival rates of a pair differ by at most C√d/K^(d+1), as β_i's bound assumes",
        _widest_pair,
        _EXACT,
        odd,
    )
    yield step(
        "|H^K| = ((K-1)/K)^d / 2",
        half_counted,
        odd,
        formula=lambda k, d: Fraction(k - 1, k) ** d / 2,
    ).amended("|H^K| = (K-1)^d / 2", formula=lambda k, d: Fraction(k - 1) ** d / 2)
    yield step("H^K and K - H^K have the same arrival measure", halves_match, odd, shift=0).amended(
        "the mirror image of H^K is K + 1 - H^K", shift=1
    )
    yield step(
        "the weights add up to less than λ·[(Ld + C√d/2)/K + 1/2]",
        total_bounded,
        odd,
        lambda peak, slope: peak + slope / 2,
    )
    yield step(
        "the uniform law's two thresholds are where the weights add up to 1",
        thresholds_are,
        2 * RATE * RESOURCES / (2 - RATE),
        RATE / (2 - RATE),
    )
    yield aside(
        "for the uniform law, half of that K is enough: any grid above λd/(2-λ)",
        all_stable,
        lambda: uniform_grids(lambda rate, d: rate * d // (2 - rate) + 1, thorough),
        TWO_JOB,
        "uneven and even grids, d ≤ 3",
    )
