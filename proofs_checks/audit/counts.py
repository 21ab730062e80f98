"""The option sets' definitions and sizes, and the counts that the paper quotes."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, pairwise

from proofs_checks.audit.claim import Sentence, aside, states
from proofs_checks.audit.evidence import Case, Evidence, every, exactly, over
from proofs_checks.audit.hulls import admissible
from verifier.buckets.grid import Grid, grid_text
from verifier.buckets.option import Option, make_option, room_left
from verifier.options.full import all_types
from verifier.options.sets import FULL, PAIRWISE, TWO_BUCKET, TWO_JOB, VERTICES, OptionSet

_PLANES = [(2, 2), (3, 3), (3, 4), (3, 5), (2, 2, 3)]


@cache
def _vertices(buckets: int) -> int:
    return VERTICES.count((buckets,))


def rounds_to(value: Fraction, quoted: str, detail: str) -> Evidence:
    """Whether the quoted decimal is the value, to as many places as it has.

    >>> rounds_to(Fraction(2, 3), "0.67", "").holds, rounds_to(Fraction(2, 3), "0.66", "").holds
    (True, False)
    """
    places = len(quoted.partition(".")[2])
    return exactly(round(value, places) == Fraction(quoted), detail)


@over("small grids")
def has_entries(entries: Callable[[Grid], int]) -> Iterator[Case]:
    for grid in _PLANES:
        types = len(all_types(grid))
        sizes = f"that product has {entries(grid)} entries, and an option has {types}"
        yield types == entries(grid), f"at K = {grid_text(grid)} {sizes}"


@over("brute force on small grids")
def are_the_options(fits: Callable[[Option, Grid], bool]) -> Iterator[Case]:
    for grid in _PLANES:
        # One job more than could fit, so that the bound on the counts is tested too.
        lists = (combinations_with_replacement(all_types(grid), n) for n in range(min(grid) + 2))
        options = (make_option(jobs) for each in lists for jobs in each)
        fitting = {option for option in options if fits(option, grid)}
        yield fitting == set(admissible(grid)), f"K = {grid_text(grid)}"


def definition(thorough: bool) -> Iterator[Sentence]:
    yield states("an option is an element of [K₁]×…×[K_d]", has_entries, len).otherwise(
        "an option has one count for each type in Γ_K",
        are_the_options,
        lambda option, grid: min(room_left(option, grid)) >= 0,
    )


def pairwise_size(quoted: int) -> Evidence:
    halves = [[t for t, jobs in half for _ in range(jobs)] for half in FULL.listing((15,))]
    sums = {make_option(first + second) for first, second in combinations(halves, 2)}
    count = len(set(FULL.listing((30,))) - sums)
    detail = f"{count} full options at K = 30 are no sum of two distinct halves"
    return exactly(count == quoted, detail)


def pairwise_count(thorough: bool) -> Iterator[Sentence]:
    yield states("XP has 980 options at K = 30", pairwise_size, 980)


def full_size(quoted: int) -> Evidence:
    count = len(FULL.listing((30,)))
    fitting = sum(FULL.count((room,)) for room in range(1, 31)) + 1
    detail = f"{count:,} options fill the server, of the {fitting:,} in C_30"
    return exactly(count == quoted, detail)


def full_count(thorough: bool) -> Iterator[Sentence]:
    yield states("30-MW-B uses 5,604 options, those that fill the server", full_size, 5604)


def pairwise_saves(factor: int) -> Evidence:
    ratio = Fraction(FULL.count((30,)), PAIRWISE.count((30,)))
    return exactly(ratio > factor, f"the ratio at K = 30 is {float(ratio):.3g}")


def fivefold(thorough: bool) -> Iterator[Sentence]:
    yield states("XP has over five times fewer options", pairwise_saves, 5)


def vertices_are(buckets: int, percent: str) -> Evidence:
    vertices, full = _vertices(buckets), FULL.count((buckets,))
    detail = f"{vertices:,} of the {full:,} full options are vertices ({vertices / full:.4%})"
    return rounds_to(Fraction(100 * vertices, full), percent, detail)


def vertex_share(buckets: int, percent: str) -> Callable[[bool], list[Sentence]]:
    text = f"at K = {buckets}, X has {percent}% of the options that fill the server"
    return lambda thorough: [states(text, vertices_are, buckets, percent)]


def vertices_save(hundreds: str) -> Evidence:
    ratio = Fraction(FULL.count((60,)), _vertices(60))
    return rounds_to(ratio / 100, hundreds, f"the ratio at K = 60 is {float(ratio):.4g}")


def reduction(thorough: bool) -> Iterator[Sentence]:
    text = "at K = 60 the reduction is 200-fold, to one significant digit"
    yield states(text, vertices_save, "2")


def falling_share(options: OptionSet, sizes: range) -> Evidence:
    shares = [(k, Fraction(options.count((k,)), FULL.count((k,)))) for k in sizes]
    falls = (
        (after < before, f"it rises at K = {k}") for (_, before), (k, after) in pairwise(shares)
    )
    ends = [f"{float(share):.2%} at K = {k}" for k, share in (shares[0], shares[-1])]
    return every(falls, f"the share of {options.label} falls from {ends[0]} to {ends[1]}")


def vanishing_shares(thorough: bool) -> Iterator[Sentence]:
    """The share does not fall at every step: that of X rises from K = 10 to 11."""
    sizes = range(10, 61 if thorough else 41, 10)
    for options in (VERTICES, PAIRWISE):
        text = f"the share of {options.label} among the full options falls with each ten added to K"
        yield states(text, falling_share, options, sizes)


def sized(options: OptionSet, grids: list[Grid], formula: Callable[[Grid], Fraction]) -> Evidence:
    sizes = ((grid, len(set(options.listing(grid))), formula(grid)) for grid in grids)
    return every(
        (
            (n == stated, f"at K = {grid_text(g)} it has {n}, not {stated}")
            for g, n, stated in sizes
        ),
        f"listings up to K = {grid_text(grids[-1])}",
    )


def two_job_size(thorough: bool) -> Iterator[Sentence]:
    odd: list[Grid] = [(buckets,) for buckets in range(1, 200 if thorough else 40, 2)]
    text = "in one resource, 2J has (K+1)/2 options for an odd K"
    yield states(text, sized, TWO_JOB, odd, lambda grid: Fraction(grid[0] + 1, 2))
    grids: list[Grid] = [(3, 3), (4, 4), (5, 7), (3, 4, 5), (31, 31)]
    yield states(
        "2J has ΠK/2 options", sized, TWO_JOB, grids, formula=lambda g: Fraction(math.prod(g), 2)
    ).amended(
        "it has ΠK - ⌊Π(K-1)/2⌋, which approaches that as K grows",
        formula=lambda grid: math.prod(grid) - math.prod(k - 1 for k in grid) // 2,
    )


@over("the same listings")
def fill_the_server(options: OptionSet, grids: list[Grid]) -> Iterator[Case]:
    for grid in grids:
        for option in options.listing(grid):
            yield not any(room_left(option, grid)), f"K = {grid_text(grid)}"


def two_bucket_size(thorough: bool) -> Iterator[Sentence]:
    grids: list[Grid] = [(2**exponent,) for exponent in range(13 if thorough else 9)]
    yield states("2B has K options", sized, TWO_BUCKET, grids, lambda grid: Fraction(grid[0]))
    yield aside("each of them fills the server", fill_the_server, TWO_BUCKET, grids)
