"""Run times, sizes and fleets in every combination, against a plain program over every option."""

import csv
from collections import Counter
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.strategies import SYMTRI, TRI, fleet_max_rate, fleet_of, near, wide_systems
from verifier.basics.errors import InputError
from verifier.basics.pacing import NEVER
from verifier.buckets.fleet import Fleet, Servers
from verifier.buckets.masses import Masses
from verifier.buckets.option import room_left
from verifier.buckets.sizes import Sizes
from verifier.lp import branching, solver
from verifier.lp.coarsening import coarse_bound
from verifier.lp.cuts import Cuts
from verifier.lp.estimate import estimate
from verifier.lp.generation import GeneratedOptions
from verifier.lp.linear import linear_bound
from verifier.options import full
from verifier.options.sets import FULL, SETS, TAILORED, VERTICES
from verifier.stability.curve import capacity_curve
from verifier.stability.decision import METHODS, certify_optimum, decide, optimum
from verifier.stability.minimal_k import minimal_k
from verifier.workloads.expression import parse


def system(weights, *servers):
    grid = tuple(map(max, zip(*(capacity for capacity, _ in servers), strict=True)))
    masses = {t: F(weights[t], sum(weights.values())) for t in sorted(weights) if weights[t]}
    shapes = tuple(Servers(*each) for each in servers)
    return Masses(grid, masses, masses, "exact", shapes, Sizes(grid, tuple(masses)))


def proved(masses):
    solution = FULL.solve(masses, None, NEVER)
    assert len(certify_optimum(solution, FULL)) == 2
    return solution.max_rate


@settings(max_examples=60)
@given(wide_systems())
def test_the_optimum_is_exact_and_is_that_of_brute_force(case):
    workload, buckets, work, servers = case
    solution = optimum(workload, buckets)
    boundary = solution.max_rate.high
    assert solution.max_rate.is_exact
    assert float(boundary) == pytest.approx(fleet_max_rate(work, servers), rel=1e-7, abs=1e-9)
    assert len(certify_optimum(solution, FULL)) == 1 + bool(boundary)
    rates = near(boundary) if boundary else [F(1, 10**12)]
    verdicts = [decide(workload, rate, buckets, TAILORED).verdict for rate in rates]
    assert verdicts == ["stable", "unstable", "unstable"][-len(rates) :]


@given(wide_systems(), st.sampled_from(["1/2", "999/1000", "1001/1000", "2"]))
def test_stopping_early_gives_the_same_verdict(case, load):
    workload, buckets, work, servers = case
    rate = F(fleet_max_rate(work, servers)) * F(load)
    solution = FULL.solve(workload.work_masses(buckets), rate or F(1), NEVER)
    assert solution.verdict(rate or F(1)) == ("stable" if rate and F(load) < 1 else "unstable")
    assert certify_optimum(solution, FULL)


@given(wide_systems())
def test_an_estimate_finds_the_optimum_and_can_start_from_its_own_packings(case):
    *_, work, servers = case
    sizes, masses = np.array([*work][::-1]), np.array([*work.values()][::-1])
    first = estimate(sizes, masses, servers, tolerance=1e-9)
    assert first.low == pytest.approx(fleet_max_rate(work, servers), rel=1e-6, abs=1e-9)
    assert all((p.counts @ sizes <= servers[p.shape].capacity).all() for p in first.packings)
    # Any bounds meet this tolerance, so the first round is the last.
    again = estimate(sizes, masses, servers, first.packings, tolerance=np.inf)
    assert again.low == pytest.approx(first.low)
    assert again.high >= first.low * (1 - 1e-9)


@given(wide_systems(), st.integers(1, 9))
def test_short_proofs_are_accepted_and_the_linear_one_is_the_fluid_optimum(case, side):
    workload, buckets, work, servers = case
    masses, true = workload.work_masses(buckets), fleet_max_rate(work, servers)
    assume(true >= 1e-9)
    coarse = tuple(min(side, ticks) for ticks in masses.grid)
    rounded = coarse_bound(masses, coarse, lambda each: FULL.solve(each, None, NEVER))
    linear = linear_bound(masses, NEVER)
    for bound in (rounded, linear):
        assert bound.max_rate.high >= true * (1 - 1e-7)
        assert certify_optimum(bound, FULL)
    pairs = [(t, s) for t in work for s, each in enumerate(servers) if each.holds(t)]
    covers = [[mass, *(-(t == other) for other, _ in pairs)] for t, mass in work.items()]
    uses, supply = [], []
    for shape, (capacity, number) in enumerate(servers):
        for axis, ticks in enumerate(masses.grid):
            uses.append([0, *(t[axis] / ticks * (s == shape) for t, s in pairs)])
            supply.append(number * capacity[axis] / ticks)
    fluid = linprog([-1] + [0] * len(pairs), A_ub=covers + uses, b_ub=[0] * len(work) + supply)
    assert float(linear.max_rate.high) == pytest.approx(-fluid.fun, rel=1e-6)


@pytest.mark.parametrize(
    "masses, expected",
    [
        (system({(3,): 1}, ((5,), 10)), 10),
        (system({(5,): 1, (7,): 1}, ((12,), 3), ((8,), 2)), 8),
        (
            system(
                {(150, 80, 1690): 3, (171, 65, 420): 1, (70, 200, 1690): 2}, ((300, 300, 4000), 100)
            ),
            200,
        ),
        # One tick over a third: no rounding down shows that three do not fit.
        (system({(262145,): 3, (262146,): 1}, ((786432,), 1)), 2),
        (system({(1,): 1}, ((2**60,), 3)), 3 * 2**60),
        (system({(1,): 2**59, (2**59 + 1,): 1}, ((2**60,), 1)), F(2**60 * (2**59 + 1), 2**60 + 1)),
    ],
)
def test_known_optima(masses, expected):
    bounds = proved(masses)
    assert bounds.low <= expected <= bounds.high
    assert bounds.is_exact or (bounds.is_tight and masses.grid == (2**60,))


@pytest.mark.parametrize("timed, expected", [(False, 8319.6793), (True, 7041.2051)])
def test_the_alibaba_fleet_reaches_its_pooled_limit(shared, timed, expected):
    def rows(name):
        return csv.DictReader(shared(f"traces/alibaba_{name}.csv").read_text().splitlines())

    def size(row, gpus):
        return int(row["cpu_milli"]), int(row["memory_mib"]), gpus

    work = Counter()
    for pod in rows("pods"):
        ran = int(pod["deletion_time"]) - int(pod["scheduled_time"] or pod["deletion_time"])
        work[size(pod, int(pod["num_gpu"]) * int(pod["gpu_milli"]))] += ran if timed else 1
    nodes = Counter(size(node, 1000 * int(node["gpu"])) for node in rows("nodes"))
    bounds = proved(system(work, *nodes.items()))
    assert bounds.is_exact
    assert float(bounds.low) == pytest.approx(expected, abs=5e-5)


def test_small_jobs_on_fine_ticks_come_close_to_their_volume_limit():
    sizes = np.random.default_rng(2).integers(5_000, 60_000, 14)
    masses = system({(size,): 1 for size in sizes.tolist()}, ((10**6,), 4))
    solution = FULL.solve(masses, None, NEVER)
    assert solution.max_rate.high <= F(4 * 10**6 * 14, int(sizes.sum()))
    assert solution.figure == pytest.approx(4e6 / sizes.mean(), rel=1e-4)
    assert len(certify_optimum(solution, FULL)) == 2
    assert linear_bound(masses, NEVER).figure is None


def test_cuts_and_generated_options_agree_on_a_fleet():
    masses = parse(SYMTRI).masses((200,))
    masses = replace(
        masses, servers=tuple(Servers((c,), c % 7 + 1) for c in (200, 163, 163, 90, 20, 0))
    )
    programs = (
        kind(masses.grid, masses.types, masses.servers) for kind in (Cuts, GeneratedOptions)
    )
    solutions = [solver.solve(program, masses) for program in programs]
    (bounds,) = {solution.max_rate for solution in solutions}
    assert bounds.is_exact
    for times, (capacity, _) in zip(solutions[0].by_shape, masses.servers, strict=True):
        assert all(min(room_left(option, capacity)) >= 0 for option in times)
    assert len(certify_optimum(solutions[0], FULL)) == 2


def test_where_the_search_is_too_long_a_coarse_grid_gives_the_bound(monkeypatch):
    sizes = np.random.default_rng(1).integers(300_000, 700_000, 12).tolist()
    masses = system({(size,): 1 for size in sizes}, ((10**6,), 2), ((750_001,), 3))
    true = proved(masses)
    monkeypatch.setattr(branching, "_MAX_NODES", 0)
    solution = FULL.solve(masses, None, NEVER)
    assert all(worth.coarse for worth in solution.worths)
    assert true.low * F(99, 100) < solution.max_rate.low <= true.low <= solution.max_rate.high
    assert (
        solution.max_rate.high < true.high * F(101, 100) < linear_bound(masses, NEVER).max_rate.high
    )
    assert len(certify_optimum(solution, FULL)) == 2


@pytest.mark.parametrize(
    "name, method",
    [
        (name, method)
        for method in METHODS
        for name in (("full", "2j", "2b") if method == "construction" else SETS)
    ],
)
def test_equal_servers_scale_every_set_and_method(name, method):
    one, count = parse(TRI), 10**7
    boundary = optimum(one, (8,), SETS[name]).max_rate.low * count
    fleet = one.on(Fleet.identical(1, count))
    below, at = (decide(fleet, r, (8,), SETS[name], method).verdict for r in near(boundary)[:2])
    assert (below, at) == ("stable", "undecided" if method == "construction" else "unstable")


def test_the_hull_test_takes_sizes_and_the_other_methods_refuse_in_a_line():
    workload = parse("discrete([262145/786432, 0.2], weights=[2,1])")
    sizes = Sizes.of([(F(1, 5),), (F(262145, 786432),)], workload.fleet)
    verdicts = [decide(workload, rate, sizes, FULL, "hull").verdict for rate in near(F(3))]
    assert verdicts == ["stable", "unstable", "unstable"]
    with pytest.raises(InputError, match="uniform grid"):
        decide(workload, F(1), sizes, FULL, "construction")
    mixed = workload.on(fleet_of(((2,), 1), ((1,), 1)))
    for method in ("hull", "construction"):
        with pytest.raises(InputError, match="equal servers"):
            decide(mixed, F(1), (4,), FULL, method)


def test_a_misfit_that_may_have_no_mass_proves_neither_verdict():
    low, high = {(1, 1): F(99, 100), (2, 2): F(0)}, {(1, 1): F(1), (2, 2): F(1, 100)}
    masses = Masses((2, 2), low, high, "enclosed", (Servers((2, 1), 1), Servers((1, 2), 1)))
    solution = full.solve(masses, None, NEVER)
    assert [solution.verdict(F(rate)) for rate in (1, 3)] == ["undecided", "unstable"]


def _unequal(text):
    return parse(text).on(fleet_of(((512, 512), 1), ((383, 257), 1)))


def test_a_formula_is_not_integrated_on_the_fine_ticks_of_its_fleet():
    # At K = 1 only the large machine holds a job, and it holds one at a time.
    assert minimal_k(_unequal("density(exp(-v1-v2))"), F(9, 10)).grid == (1, 1)


def test_a_curve_refuses_a_set_that_is_defined_for_equal_servers():
    with pytest.raises(InputError, match="equal servers"):
        capacity_curve(_unequal("product(uniform,uniform)"), [(2, 2)], [VERTICES])
