"""Lemmas 6 and 7: the conditions without which no policy is stable."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import sympy

from proofs_checks.audit.cases import (
    FULL_SETTINGS,
    LIPSCHITZ,
    TWO_SIZES,
    at,
    boundary,
    law,
    loads,
    systems,
)
from proofs_checks.audit.claim import Sentence, states, step
from proofs_checks.audit.evidence import Case, Evidence, identities, over
from verifier.buckets.grid import grid_text
from verifier.lp.solution import service
from verifier.options.full import all_types
from verifier.options.sets import FULL
from verifier.proofs.certificates import certify
from verifier.stability.ends import upper_bound, volume_limit


@over("exact drifts under every option, at max_rate and above")
def never_drains(shares: list[Fraction]) -> Iterator[Case]:
    """Whether, under each option, the queue valued at the optimal prices has no downward drift."""
    for system in systems(shares, FULL_SETTINGS):
        prices = system.solution.prices
        inflow = sum(prices.get(t, 0) * rate for t, rate in system.arrivals.items())
        for option in system.options.listing(system.grid):
            outflow = sum(prices.get(t, 0) * jobs for t, jobs in option)
            yield inflow >= outflow, f"{system}: value arrives at {inflow} and leaves at {outflow}"


@over("every type, on grids where some never arrive")
def strict_dominance(thorough: bool, spared: Fraction) -> Iterator[Case]:
    """Whether the service measure Λ/(1-ε) is above Λ in every type, arriving or not.

    It is that of the optimal β_K, less any slots that no job needs. A share spared·ε of the time
    goes instead to serving each type alone in turn.
    """
    for system in systems(loads(thorough), FULL_SETTINGS):
        types, share = all_types(system.grid), (1 - system.load) * spared
        slots = service(system.solution.times.items())
        for job_type in types:
            arrival = system.arrivals.get(job_type, Fraction(0))
            used = min(slots[job_type] / system.solution.span, arrival / system.load)
            served = (1 - share) * used + share / len(types)
            rates = f"arrives at rate {arrival} and is served at rate {served}"
            yield served > arrival, f"{system}: type {grid_text(job_type)} {rates}"


def lemma_6(thorough: bool) -> Iterator[Sentence]:
    yield states(
        "where dominance fails, no option gives the priced queue a downward drift",
        never_drains,
        [1 / load for load in (Fraction(1), *loads(thorough))],
    )
    yield step(
        "Λ/(1-ε) is above Λ in every type", strict_dominance, thorough, spared=Fraction(0)
    ).amended(
        "it is so in the types that arrive, and a little weight on single jobs covers the rest",
        spared=Fraction(1, 2),
    )


def impossible_at(name: str, rate: Fraction) -> Case:
    """Whether prices on the requirements themselves certify that no policy carries this rate."""
    workload = law(name)
    bound = upper_bound(workload, (1,) * workload.resources)
    if rate < bound.max_rate.high:
        return False if rate < boundary(name).low else None, f"{at(name, rate)} is not ruled out"
    certify(bound, FULL, rate, "impossible")
    return True, name


@over("certificates of impossibility, in one resource and in two")
def impossible_from(share: Fraction) -> Iterator[Case]:
    for name in (*LIPSCHITZ, TWO_SIZES, "product(beta(2,5),uniform)", "uniform(0.2,0.6)"):
        yield impossible_at(name, share * volume_limit(law(name)).high)


def mean_drift_vanishes(factor: Callable[[sympy.Expr], sympy.Expr]) -> Evidence:
    """Whether λ·E[V] - E[H | X ≠ ∅]·factor(P(X = ∅)) is 0 in the steady state of M/M/c.

    That queue is the system with V = 1/c. Its stationary law comes from the balance equations.
    """
    rate = sympy.Symbol("λ", positive=True)

    def mean_drift(servers: int) -> sympy.Expr:
        # The weights of 0, 1, … jobs in service. All the states with c in service are summed.
        weights = [rate**jobs / sympy.factorial(jobs) for jobs in range(servers + 1)]
        weights[-1] /= 1 - rate / servers
        in_use = sum(jobs * weight for jobs, weight in enumerate(weights)) / servers
        return rate / servers - in_use / sum(weights[1:]) * factor(weights[0] / sum(weights))

    return identities(*((sympy.cancel(mean_drift(servers)), 0) for servers in range(1, 5)))


def lemma_7(thorough: bool) -> Iterator[Sentence]:
    yield states("no policy is stable at the rate 1/E[V_m]", impossible_from, Fraction(1))
    yield step(
        "λ·E[V] - E[H | X ≠ ∅]·P(X = ∅) is the mean drift, and so is 0 for M/M/1 to M/M/4",
        mean_drift_vanishes,
        factor=lambda empty: empty,
    ).amended("the last factor is P(X ≠ ∅)", factor=lambda empty: 1 - empty)
