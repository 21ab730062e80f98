"""Theorems 1 and 2 and Lemma 5: some K carries every rate that any policy can."""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import combinations

from proofs_checks.audit.cases import (
    EXACT_LIPSCHITZ,
    FULL_SETTINGS,
    LIPSCHITZ,
    Instances,
    Setting,
    System,
    at,
    boundary,
    law,
    least_grid,
    listed_max_rate,
    loads,
    search,
    systems,
)
from proofs_checks.audit.claim import Sentence, states
from proofs_checks.audit.drift import drifts_down
from proofs_checks.audit.evidence import Case, Evidence, every, over
from verifier.buckets.grid import Grid
from verifier.nmsr.design import Design, design_chain
from verifier.options.sets import FULL, OptionSet
from verifier.stability.decision import optimum
from verifier.theorems import formulas

_FEW_TYPES = 12


def _rates_to_carry(thorough: bool) -> Iterator[tuple[str, Fraction, Fraction]]:
    """Shares of an upper bound on λ*, so that no rate is chosen for being known to work."""
    for name in LIPSCHITZ:
        for load in loads(thorough):
            if law(name).resources == 1 or load <= (0.9 if thorough else 0.8):
                yield name, load, load * boundary(name).high


def named_buckets(name: str, load: Fraction) -> int:
    """The K that the proof of Lemma 4 names, for the largest ε that any policy could give."""
    constant = law(name).regularity().constant or Fraction(0)
    return formulas.lipschitz_buckets(1 / load - 1, constant, law(name).resources)


def some_grid_works(name: str, rate: Fraction, most: int, options: OptionSet = FULL) -> Case:
    """Whether some K up to `most` is stable. It fails only if each one is proved unstable."""
    found = search(name, rate, options)
    if found.verdict == "impossible":
        return False, f"no policy carries {at(name, rate)}"
    if found.grid and found.grid[0] <= most:
        return True, at(name, rate, found.grid)
    reached = found.reached[0] if found.reached else 0
    if reached >= most and all(grid[0] > most for grid in found.undecided):
        return False, f"for {at(name, rate)}, every K up to {most} is unstable"
    return None, f"no K was found for {at(name, rate)}"


@over("a certified β_K for Lipschitz laws, at rates up to near λ*")
def dominance_by(buckets: Callable[[str, Fraction], int], thorough: bool) -> Iterator[Case]:
    """That some K exists could never be refuted. That one exists up to a named K can be."""
    for name, load, rate in _rates_to_carry(thorough):
        yield some_grid_works(name, rate, buckets(name, load))


def lipschitz_dominance(thorough: bool) -> Sentence:
    text = "below λ*, some K, no larger than the proof names, has a β_K that dominates"
    return states(text, dominance_by, named_buckets, thorough)


def _small_systems(thorough: bool) -> Iterator[System]:
    """The minimal K, where its options can be listed. Short rates keep the drifts in 64 bits."""
    for name, _, rate in _rates_to_carry(thorough):
        grid = least_grid(name, rate, FULL) if name in EXACT_LIPSCHITZ else None
        if grid and math.prod(grid) <= _FEW_TYPES:
            yield System(name, FULL, optimum(law(name), grid), Fraction(int(100 * rate), 100))


def theorem_1(thorough: bool) -> Iterator[Sentence]:
    yield lipschitz_dominance(thorough)
    yield states(
        "at the least such K, the drift of ‖q‖² under K-MW is negative outside a finite set",
        drifts_down,
        lambda: _small_systems(thorough),
        thorough,
    )


@cache
def _slow_chain(name: str, rate: Fraction, grid: Grid, options: OptionSet) -> Design:
    """A chain that switches seldom enough to be stable, which spares the search for the best α."""
    design = design_chain(law(name), rate, grid, options, Fraction(1, 10**6), predicted=False)
    if design.verdict == "stable" or design.max_alpha is None:
        return design
    return design_chain(law(name), rate, grid, options, design.max_alpha / 2, predicted=False)


def carried_without_preemption(name: str, rate: Fraction, grid: Grid, options: OptionSet) -> Case:
    verdict = _slow_chain(name, rate, grid, options).verdict
    holds = None if verdict == "undecided" else verdict == "stable"
    return holds, f"for {at(name, rate, grid)}, nMSR is {verdict}"


def all_carried(instances: Instances, options: OptionSet, scope: str) -> Evidence:
    return every((carried_without_preemption(*each, options) for each in instances()), scope)


def theorem_2(thorough: bool) -> Iterator[Sentence]:
    yield lipschitz_dominance(thorough)
    yield states(
        "at the least such K, an nMSR chain has enough slots for every type",
        all_carried,
        lambda: (
            (name, rate, grid)
            for name, _, rate in _rates_to_carry(thorough)
            if (grid := least_grid(name, rate, FULL))
        ),
        FULL,
        "certified chains for the same laws and rates",
    )


def _around_max_rate(settings: Iterable[Setting], thorough: bool) -> Iterator[System]:
    return systems([*loads(thorough), Fraction(999, 1000), Fraction(1), Fraction(11, 10)], settings)


@over("certified chains below max_rate, and prices from it upward")
def chains_exist_below(
    load: Fraction, settings: Iterable[Setting], thorough: bool
) -> Iterator[Case]:
    """Whether a stable chain exists just below this share of max_rate."""
    for each in _around_max_rate(settings, thorough):
        carried, instance = carried_without_preemption(
            each.name, each.rate, each.grid, each.options
        )
        yield None if carried is None else carried == (each.load < load), instance


def _few_options_carry(system: System, most: int) -> bool:
    """Whether any choice of so many options carries the rate, by trying every choice."""
    listed = system.options.listing(system.grid)
    return any(
        system.rate < listed_max_rate(system.name, system.grid, list(chosen)).high
        for chosen in combinations(listed, min(most, len(listed)))
        if system.arrivals.keys() <= {job_type for option in chosen for job_type, _ in option}
    )


@over("the working states of those chains")
def working_states_within(most: Callable[[int], int], thorough: bool) -> Iterator[Case]:
    """`most` takes the number of types. A larger chain alone leaves the question open."""
    for system in _around_max_rate(FULL_SETTINGS, thorough):
        if chain := _slow_chain(system.name, system.rate, system.grid, FULL).chain:
            bound = most(len(system.arrivals))
            used = sum(state.releases is None for state in chain.states)
            if used <= bound:
                yield True, str(system)
            elif _few_options_carry(system, bound):
                yield None, f"{system}: the chain found has {used} working states"
            else:
                yield False, f"{system}: no {bound} of the options carry the rate"


def lemma_5(thorough: bool) -> Iterator[Sentence]:
    yield states(
        "an nMSR chain is stable just when (1+ε)·Λ is in the hull for some ε > 0",
        chains_exist_below,
        Fraction(1),
        FULL_SETTINGS,
        thorough,
    )
    yield states(
        "it needs no more working states than there are types",
        working_states_within,
        lambda types: types,
        thorough,
    )
