"""One queue over a fleet: against a plain simulator job by job, and against theory.

Every case has two resources, so that each rule is compiled once.
"""

from functools import partial

import numpy as np
import pytest

from sim.engine.compiling import kernel
from sim.engine.loop import Engine
from sim.engine.minima import NOWHERE, minima
from sim.policy import Policy
from sim.rules import choosers
from tests.sim import reference
from tests.sim.compare import PAIRS, drained, draw, scheduler_of
from tests.sim.reference_fleet import Choosing, InSlots, Machines
from tests.strategies import fleet_of
from verifier.basics.errors import InputError, LimitError
from verifier.buckets.fleet import Fleet
from verifier.options.sets import option_set
from verifier.stability.decision import optimum
from verifier.workloads.expression import parse

GRID, FINE = (10, 10), (60, 60)
MIXED = fleet_of(((10, 10), 1), ((7, 4), 2), ((3, 9), 1))
MANY = fleet_of(((10, 10), 9), ((4, 4), 11))
CASES = [(MIXED, 8, None), (MIXED, 7.5, 1.0), (MANY, 55, None)]


@pytest.fixture(autouse=True)
def never_listed(monkeypatch):
    monkeypatch.setattr(choosers, "FEW_OPTIONS", 0)


def check(policy, workload, plain, rate, duration):
    jobs = draw(workload, rate, 250, duration)
    if duration:
        jobs = (np.floor(jobs[0] * 2) / 2, *jobs[1:])
    rows = zip(jobs[0].tolist(), map(tuple, jobs[1].tolist()), jobs[2].tolist(), strict=True)
    expected = plain.run(rows)
    assert len(expected) == 250
    assert any(start > jobs[0][number] for number, (start, _, _) in expected.items())
    scheduler = scheduler_of(policy, workload, GRID)
    for windows in (1, 7):
        fates, engine = drained(scheduler, workload, GRID, jobs, windows)
        assert fates == expected
        assert engine.state["preemptions"] == plain.preemptions >= engine.state["migrations"]
        assert (engine.state["migrations"] > 0) == (policy.name != "fcfs")


@pytest.mark.parametrize(("fleet", "rate", "duration"), CASES)
@pytest.mark.parametrize("name", ["fcfs", "first-fit", "best-fit"])
def test_index_policies(name, fleet, rate, duration):
    workload = parse(PAIRS).on(fleet)
    rule = partial(reference.scan, capacity=workload.scale, order=reference.INDEX_POLICIES[name][0])
    scale = workload.scale
    plain = Machines(fleet, scale) if name == "fcfs" else Choosing(fleet, scale, rule)
    check(Policy(name), workload, plain, rate, duration)


@pytest.mark.parametrize(("fleet", "rate", "duration"), CASES)
@pytest.mark.parametrize("weights", ["available", "nominal"])
@pytest.mark.parametrize("backfill", [None, "arrival", "decreasing"])
def test_full_maxweight(monkeypatch, backfill, weights, fleet, rate, duration):
    """By the search with backfilling, and by the table without."""
    if backfill:
        monkeypatch.setattr(choosers, "SMALL_TABLE", 0)
        monkeypatch.setattr(choosers, "ALLOWANCE", (10**6, 10**6))
    workload = parse(PAIRS).on(fleet)
    settings = {"grid": GRID, "options": None, "weights": weights}
    if backfill:
        rule = partial(reference.maxweight, capacity=workload.scale, backfill=backfill, **settings)
        plain = Choosing(fleet, workload.scale, rule)
    else:
        plain = InSlots(fleet, workload.scale, **settings)
    check(Policy("maxweight", GRID, "full", weights, backfill), workload, plain, rate, duration)


@pytest.mark.parametrize("weights", ["available", "nominal"])
def test_the_two_job_set_on_equal_servers(weights):
    fleet = Fleet.identical(2, 3)
    workload = parse("discrete([(0.3,0.4),(0.7,0.6),(0.5,0.5),(1,0.2)])").on(fleet)
    options = {fleet.shapes[0]: reference.preferred(option_set("2j").listing(GRID), True)}
    plain = InSlots(fleet, workload.scale, GRID, options, weights)
    check(Policy("maxweight", GRID, "2j", weights), workload, plain, 4.2, None)


@pytest.mark.parametrize(("fleet", "rate", "duration"), CASES)
def test_each_shape_has_its_own_tailored_options(fleet, rate, duration):
    workload, options = parse(PAIRS).on(fleet), {}
    solution = optimum(workload, GRID)
    for shape, servers, times in zip(fleet.shapes, fleet.at(GRID), solution.by_shape, strict=True):
        served = {kind for option in times for kind, _ in option}
        left_out = [t for t in solution.masses.types if t not in served and servers.holds(t)]
        alone = [((t, int(min(np.floor_divide(servers.capacity, t)))),) for t in left_out]
        options[shape] = reference.preferred(times) + alone
    plain = InSlots(fleet, workload.scale, GRID, options, "available")
    check(Policy("maxweight", GRID, "tailored"), workload, plain, rate, duration)


POLICIES = [
    Policy("fcfs"),
    Policy("first-fit"),
    Policy("best-fit"),
    Policy("maxweight", GRID),
    Policy("maxweight", FINE, backfill="arrival"),
    Policy("maxweight", GRID, "2j"),
]


def responses(policy, workload, rate, count):
    grid = policy.grid or GRID
    jobs = draw(workload, rate, count)
    fates, _ = drained(scheduler_of(policy, workload, grid), workload, grid, jobs, 3)
    return np.array([fates[number][1] for number in range(count)]) - jobs[0]


@pytest.mark.parametrize("policy", POLICIES, ids=lambda policy: policy.label)
@pytest.mark.parametrize(("servers", "rate"), [(3, 4), (300, 560)])
def test_equal_jobs_make_an_m_m_c_queue(policy, servers, rate):
    slots, blocking = 2 * servers, 1.0
    for count in range(1, slots + 1):
        blocking = rate * blocking / (count + rate * blocking)
    waits = blocking / (1 - rate / slots * (1 - blocking))
    workload = parse("discrete([(0.5,0.5)])").on(Fleet.identical(2, servers))
    mean = responses(policy, workload, rate, 60_000).mean()
    assert mean == pytest.approx(1 + waits / (slots - rate), rel=0.02)


@pytest.mark.parametrize("backfill", [None, "arrival"])
def test_maxweight_is_stable_up_to_max_rate_and_no_further(backfill):
    """Jobs of 5 and 7 on three servers of 12 and two of 8 have max_rate 8."""
    fleet, grid = fleet_of(((12, 1), 3), ((8, 1), 2)), FINE if backfill else (12, 12)
    workload = parse("discrete([(5/12,1/12),(7/12,1/12)])").on(fleet)
    policy = Policy("maxweight", grid, backfill=backfill)
    below, above = (responses(policy, workload, rate, 60_000) for rate in (7.7, 8.3))
    assert below[-5000:].mean() < 15 and above[-5000:].mean() > 150


def test_a_job_that_needs_none_of_a_resource_runs_where_there_is_none():
    workload = parse("discrete([(0.5,0),(0.5,1)])").on(fleet_of(((1, 1), 1), ((1, 0), 2)))
    jobs = draw(workload, 1.5, 200)
    for policy in POLICIES[:-1]:
        grid = policy.grid or GRID
        fates, _ = drained(scheduler_of(policy, workload, grid), workload, grid, jobs, 1)
        hosts = np.array([fates[number][2] for number in range(200)])
        assert set(hosts[jobs[1][:, 1] > 0]) == {2} and {0, 1} <= set(hosts)


@pytest.mark.parametrize("places", [1, 28, 29, 896, 897])
def test_the_tree_finds_the_first_server_with_room(places):
    rng = np.random.default_rng(places)
    rooms, needs = rng.integers(0, 50, (2, places)), rng.integers(35, 51, (30, 2))
    tree = minima(-rooms)
    for need in range(len(needs)):
        holding = np.flatnonzero((needs[need] <= rooms.T).all(axis=1))
        assert first_holding(tree, needs, need) == (holding[0] if len(holding) else NOWHERE)


def first_holding(tree, needs, need):
    return kernel(_first_holding)(tree, needs, need)


def _first_holding(tree, needs, need):
    return tree.first_holding(needs, need, (1, 1))


def test_what_a_fleet_cannot_run_is_refused():
    with pytest.raises(LimitError, match="100,000 servers"):
        Engine(None, (1,), 10, Fleet.identical(1, 10**5 + 1))
    workload = parse(PAIRS).on(MIXED)
    with pytest.raises(InputError, match="equal servers"):
        scheduler_of(Policy("maxweight", GRID, "2j"), workload, GRID)
    with pytest.raises(InputError, match="one server"):
        scheduler_of(Policy("maxweight", (8, 8), adaptive=True), workload, (8, 8))
