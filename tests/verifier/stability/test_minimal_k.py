from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.strategies import SYMTRI, TRI, fleet_of, line_workloads
from verifier.options.sets import FULL, SETS, option_set
from verifier.stability.decision import optimum
from verifier.stability.minimal_k import later_failures, minimal_k
from verifier.workloads.expression import parse


@pytest.mark.parametrize(
    "text, name, answers",
    [
        ("uniform", "full", {"1.8": 10, "1.9": 20}),
        ("uniform", "2j", {"1.8": 10, "1.9": 20}),
        (SYMTRI, "full", {"2": 6, "2.2": 23, "2.3": 50, "2.35": 109, "2.39": 570}),
        (TRI, "full", {"2.7": 14, "2.9": 44, "2.97": 149}),
        (TRI, "2b", {"2.7": 16, "2.9": 64}),
        (f"product({TRI},{TRI})", "full", {"2.6": 12}),
    ],
)
def test_reference_values(text, name, answers):
    assert {r: minimal_k(parse(text), F(r), option_set(name)).grid[0] for r in answers} == answers


def test_larger_k_can_fail_again():
    assert later_failures(parse(SYMTRI), F("2.3"), FULL, (50,))[0][:2] == [(51,), (52,)]


@pytest.mark.parametrize(
    "text, rate, limit",
    [
        (SYMTRI, "2.4", F(12, 5)),
        (SYMTRI, "3", F(8, 3)),
        ("uniform", "2", 2),
        ("truncnorm(0.5,1)", "2", 2),
        ("discrete([0.501])", "1", 1),
        ("product(uniform,uniform)", "2", 2),
        ("discrete([(0.6,0.1),(0.1,0.6)])", "2", 2),
    ],
)
def test_impossible_rates_come_with_a_bound(text, rate, limit):
    search = minimal_k(parse(text), F(rate))
    assert (search.verdict, search.limit) == ("impossible", limit)


def test_an_undecided_k_stops_the_claim_of_minimality():
    search = minimal_k(parse("truncnorm(0.5,1)"), F(4, 3), keep_claims=True)
    assert (search.verdict, search.undecided, search.grid) == ("not_found", [(2,)], (3,))
    assert [claim.grid for claim in search.claims] == [(1,)]


@given(line_workloads(), st.sampled_from(list(SETS.values())), st.sampled_from(["0.9", "1", "1.1"]))
def test_the_scan_agrees_with_solving_every_k(workload, options, load):
    rate = optimum(workload, (8,)).max_rate.low * F(load)
    grids = [(k,) for k in range(1, 17) if options.admits((k,))]
    solver = FULL if options.complete else options
    stable = [grid for grid in grids if rate < optimum(workload, grid, solver).max_rate.low]
    assert minimal_k(workload, rate, options, max_k=16).grid == min(stable, default=None)


@pytest.mark.parametrize("text", ["truncnorm(0.1,0.01)", "density(exp(-v)*(v<0.5))"])
def test_rough_masses_still_show_that_k_buckets_cannot_carry_rate_k(text):
    search = minimal_k(parse(text), F(2))
    assert (search.verdict, search.grid) == ("found", (3,))


@pytest.mark.parametrize("rate", ["6.5", "6.9"])
def test_on_a_mixed_fleet_the_scan_agrees_with_solving_every_k(rate):
    workload = parse(SYMTRI).on(fleet_of(((12,), 2), ((7,), 2)))
    found = minimal_k(workload, F(rate)).grid
    rates = [optimum(workload, (k,)).max_rate.low for k in range(1, found[0] + 1)]
    assert max(rates[:-1]) <= F(rate) < rates[-1]
