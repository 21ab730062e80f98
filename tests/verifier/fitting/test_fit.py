from fractions import Fraction as F
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrj.inputs import read_workload
from tests.strategies import SYMTRI, TRI, fleet_of
from verifier.basics.errors import InputError, LimitError
from verifier.basics.pacing import Deadline
from verifier.fitting import packed
from verifier.fitting.fit import MAX_TYPES, fit_sizes, fits
from verifier.fitting.segments import Segments
from verifier.stability.decision import decide, optimum
from verifier.workloads.expression import parse


def carried(workload, buckets):
    return optimum(workload, buckets).max_rate.low


@pytest.fixture
def hasty(monkeypatch):
    """The guarantees must not rest on the effort of the local search."""
    monkeypatch.setattr(packed, "_SOLVES", 4)


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=1, max_size=9))
def test_segments_match_brute_force(points):
    steps, weights = np.array(points).T
    prices, last = np.cumsum(steps), len(points) - 1

    def cost(ends):
        return sum(prices[b] * weights[a + 1 : b + 1].sum() for a, b in pairwise((-1, *ends)))

    runs = Segments(prices, weights)
    for count in range(1, min(len(points), 4) + 1):
        least = min(cost((*ends, last)) for ends in combinations(range(last), count - 1))
        assert runs.cost(count) == least == cost(runs.ends(count))
        assert len(runs.ends(count)) <= count


@pytest.mark.parametrize("text, floors", [(SYMTRI, {2: "2.16", 3: "2.2192"}), (TRI, {4: "2.160"})])
def test_large_jobs_reach_the_reference_floors(monkeypatch, text, floors):
    monkeypatch.setattr(packed, "_SOLVES", 40)
    workload = parse(text)
    for sizes, floor in zip(fits(workload, floors), floors.values(), strict=True):
        assert carried(workload, sizes) >= F(floor)


@pytest.mark.parametrize(
    "name, column, capacity, floors",
    [
        ("borg2019.csv", "cpus", 1, {4: 31.88, 8: 47.305, 16: 56.69}),
        ("borg2019.csv", ["cpus", "memory"], [1, 1], {16: 46.82}),
        ("azure_llm_conv.csv", "ContextTokens", 16384, {8: 12.446, 16: 13.3455}),
    ],
)
def test_traces_reach_the_reference_floors(shared, name, column, capacity, floors):
    trace = read_workload(shared(f"traces/{name}"), {"column": column, "capacity": capacity})
    for sizes, (count, floor) in zip(fits(trace, floors), floors.items(), strict=True):
        assert len(sizes.slots) <= count and decide(trace, F(floor), sizes).verdict == "stable"


@pytest.mark.parametrize(
    "workload, buckets",
    [
        (parse("mixture(uniform(0.13,0.2), discrete([3/7, 4/7]), durations=[1,3])"), 40),
        (parse("product(uniform(0.25,0.5), discrete([1/7, 0.4]))"), 10),
        (parse("uniform(0.3,0.9)").on(fleet_of(((12,), 3), ((8,), 2))), 12),
    ],
)
def test_a_fit_matches_fewer_types_and_every_grid(hasty, workload, buckets):
    found = list(fits(workload, range(1, 6)))
    rates = [carried(workload, sizes) for sizes in found]
    assert rates == sorted(rates) and rates[0] < rates[-1]
    assert fit_sizes(workload, 4) == found[3]
    for grid in product(range(1, buckets + 1), repeat=workload.resources):
        if (count := len(workload.job_masses(grid).high)) <= 5:
            assert carried(workload, grid) <= rates[count - 1]


@settings(max_examples=10)
@given(st.sets(st.tuples(st.integers(1, 10**9), st.integers(0, 7)), min_size=1, max_size=5))
def test_few_distinct_sizes_are_not_rounded(points):
    shares = {(F(a, 10**9 + 7), F(b, 7)) for a, b in points}
    workload = parse(f"discrete([{', '.join(f'({a}, {b})' for a, b in shares)}])")
    assert set(fit_sizes(workload, len(points)).shares) == shares


def test_on_a_fleet_each_size_fits_a_machine_and_zero_stays_zero(hasty):
    jobs = parse("discrete([(0.9,0), (0.5,0), (0.2,0.5), (0.3,1), (0.1,0.25)])")
    placed = jobs.on(fleet_of(((10, 0), 2), ((4, 4), 1)))
    assert fit_sizes(placed, 2).shares == ((F(9, 10), 0), (F(3, 10), 1))
    with pytest.raises(InputError, match="--types 2 or more"):
        fit_sizes(placed, 1)
    with pytest.raises(InputError, match="fit no machine"):
        fit_sizes(jobs.on(fleet_of(((10, 0), 2), ((2, 4), 1))), 3)


def test_sizes_may_be_whole_machines(hasty):
    text = "mixture(product(uniform, uniform(0,0.4)), product(uniform(0,0.4), uniform))"
    placed = parse(text).on(fleet_of(((5, 2), 2), ((2, 5), 2)))
    # The first size takes the 7 jobs in 10 that it covers, on its two machines.
    assert carried(placed, fit_sizes(placed, 2)) == F(20, 7)


def test_the_work_is_fitted_and_jobs_of_no_time_are_covered(hasty):
    jobs = np.array([[1, 1], [2, 1], [3, 100], [4, 1], [8, 0]])
    trace = read_workload(jobs, {"column": 1, "capacity": 9, "run_time": 2})
    assert fit_sizes(trace, 2).shares == ((F(1, 3),), (F(8, 9),))


def test_tiny_jobs_get_fine_ticks():
    workload = parse("uniform(0, 1e-6)")
    # Equal steps are best for a flat law, and waste 1/(n+1).
    assert carried(workload, fit_sizes(workload, 15)) > 2e6 * 15 / 16 * 0.999


def test_a_passed_deadline_still_gives_sizes_that_cover():
    workload = parse("product(uniform, beta(2,5))")
    assert len(workload.job_masses(fit_sizes(workload, 40, Deadline(0))).high) == 40


def test_too_many_types_are_refused_before_any_work():
    with pytest.raises(LimitError, match="at most 1,024"):
        fits(parse("uniform"), range(1, MAX_TYPES + 2))
