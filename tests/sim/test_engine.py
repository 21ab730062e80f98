"""The engine against the reference simulator, job by job."""

from functools import partial

import pytest

from sim.policy import Policy
from sim.rules import choosers
from sim.rules.greedy import ORDERS
from tests.sim import reference
from tests.sim.compare import (
    ATOMS,
    PAIRS,
    SMALL,
    SQUARE,
    assert_same,
    check_maxweight,
    draw,
    scheduler_of,
)
from verifier.options.sets import option_set
from verifier.stability.decision import options_for
from verifier.workloads.expression import parse


@pytest.mark.parametrize("name", reference.INDEX_POLICIES)
@pytest.mark.parametrize(
    ("text", "rate", "duration"),
    [("uniform", 1.7, None), ("uniform", 4, None), (ATOMS, 3.4, 1.0), (PAIRS, 3.3, None)],
)
def test_index_policies(name, text, rate, duration):
    workload = parse(text)
    grid = (2,) * workload.resources
    order, stops = reference.INDEX_POLICIES[name]
    rule = partial(reference.scan, capacity=workload.scale, order=order, stops=stops)
    jobs = draw(workload, rate, duration=duration)
    preemptions = assert_same(
        scheduler_of(Policy(name), workload, grid), rule, workload, grid, jobs
    )
    assert (preemptions == 0) == (name == "fcfs")


@pytest.mark.parametrize(
    ("name", "text", "rate", "count"),
    [("first-fit", "uniform", 8, 600), ("first-fit", SQUARE, 8, 600), ("lsf", "uniform", 1, 4200)],
)
def test_searches_that_cross_several_levels_of_the_tree(name, text, rate, count):
    workload = parse(text)
    grid = (2,) * workload.resources
    rule = partial(reference.scan, capacity=workload.scale, order=reference.INDEX_POLICIES[name][0])
    scheduler = scheduler_of(Policy(name), workload, grid)
    assert_same(scheduler, rule, workload, grid, draw(workload, rate, count))


SCORES_AND_ORDERS = [
    ("available", None),
    ("nominal", None),
    *(("available", order) for order in ORDERS),
    ("nominal", "arrival"),
]


@pytest.mark.parametrize(("weights", "backfill"), SCORES_AND_ORDERS)
@pytest.mark.parametrize("limit", [0, 10**4], ids=["knapsack", "listed"])
@pytest.mark.parametrize(
    ("text", "rate", "grid", "duration"),
    [
        ("triangular(0,0,1)", 2.7, (9,), None),
        (SMALL, 6, (14,), 1.0),
        ("discrete([1/40,1/3], weights=[30,1])", 28, (40,), None),
        (SQUARE, 1.7, (4, 5), None),
        (PAIRS, 3.3, (10, 7), None),
    ],
)
def test_full_maxweight(monkeypatch, text, rate, grid, duration, limit, weights, backfill):
    monkeypatch.setattr(choosers, "FEW_OPTIONS", limit)
    workload, policy = parse(text), Policy("maxweight", grid, weights=weights, backfill=backfill)
    check_maxweight(policy, workload, draw(workload, rate, 150, duration), options=None)


@pytest.mark.parametrize(("weights", "backfill"), SCORES_AND_ORDERS)
@pytest.mark.parametrize(
    ("text", "rate", "grid", "name"),
    [
        ("uniform", 1.8, (40,), "2j"),
        ("triangular(0,0,1)", 2.6, (16,), "2b"),
        ("triangular(0,0,1)", 2.6, (10,), "x"),
        ("triangular(0.25,0.375,0.5)", 2.2, (16,), "xp"),
        (SMALL, 5, (20,), "tailored"),
        (SQUARE, 1.5, (4, 3), "2j"),
        (PAIRS, 3, (10, 10), "tailored"),
    ],
)
def test_efficient_maxweight(text, rate, grid, name, weights, backfill):
    workload = parse(text)
    options = reference.preferred(options_for(workload, grid, option_set(name)), name == "2j")
    policy = Policy("maxweight", grid, name, weights, backfill)
    check_maxweight(policy, workload, draw(workload, rate, 150), options)
