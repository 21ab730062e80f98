"""The checker's bounds on what an option is worth, against every option."""

import time
from fractions import Fraction as F
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.strategies import greatest_worth
from tests.verifier.forgeries import FINE, listed, on, priced, served, shape
from verifier import checker


@st.composite
def knapsacks(draw):
    """Prices, and a few capacities. Both types and capacities may be 0 in some resources."""
    resources = draw(st.integers(1, 3))
    sizes = st.tuples(*[st.integers(0, {1: 24, 2: 8, 3: 5}[resources])] * resources).filter(any)
    values = draw(st.dictionaries(sizes, st.integers(1, 30), min_size=1, max_size=5))
    return values, draw(st.lists(sizes, min_size=1, max_size=3))


def bounds(values, *shapes):
    return list(checker.worth_bounds({t: F(y, 7) for t, y in values.items()}, shapes, "full"))


@settings(max_examples=80)
@given(knapsacks(), st.sampled_from([1, FINE]))
def test_the_table_and_the_search_find_the_dearest_option(knapsack, factor):
    values, capacities = knapsack
    best = [greatest_worth(values, capacity) for capacity in capacities]
    scaled = {tuple(factor * size for size in t): y for t, y in values.items()}
    rooms = [tuple(factor * (k + 1) - 1 for k in capacity) for capacity in capacities]
    assert bounds(scaled, *(checker.Shape(room, 1, F(0)) for room in rooms)) == [
        F(y, 7) for y in best
    ]
    assert checker.has_small_table(scaled, rooms[0])
    assert checker.search(values, capacities[0]) == best[0]


@settings(max_examples=80)
@given(knapsacks(), st.data())
def test_no_short_proof_gives_less_than_the_dearest_option(knapsack, data):
    values, (capacity, *_) = knapsack
    linear = data.draw(st.tuples(*[st.fractions(0, 1, max_denominator=4)] * len(capacity)))
    coarse = data.draw(st.just(()) | st.tuples(*[st.integers(0, 9)] * len(capacity)))
    worth = data.draw(st.fractions(-1, 20, max_denominator=3))
    try:
        (bound,) = bounds(values, checker.Shape(capacity, 1, worth, linear, coarse))
    except checker.FalseProof:
        assert coarse
    else:
        assert bound >= F(greatest_worth(values, capacity), 7)


def test_a_search_that_is_cut_short_proves_nothing():
    values = {(size,): size for size in (30, 42, 70, 105)}
    assert checker.search(values, (383,), steps=20) is None
    assert checker.search(values, (383,)) == greatest_worth(values, (383,))


# Sizes just over 1/4 and 1/3 of 10^9 ticks, with no common factor.
SMALL, LARGE = FINE // 4 + 1, FINE // 3 + 2


@pytest.mark.parametrize(
    "worth, proof",
    [(3, {}), (4, {"coarse": [12], "linear": ["0"]}), (4, {"linear": [f"4/{FINE}"]}), (4, {})],
)
def test_fine_ticks_are_proved_by_search_by_a_coarser_grid_or_by_size(worth, proof):
    prices = {SMALL: 1, LARGE: 1}
    assert not checker.has_small_table([(SMALL,), (LARGE,)], (FINE,))
    document = priced(FINE, worth, {SMALL: "1/2", LARGE: "1/2"}, prices)
    assert "unstable" in checker.check(listed(document, shape(FINE, 1, worth, **proof)))
    with pytest.raises(checker.FalseProof, match="above"):
        checker.check(listed(document, shape(FINE, 1, "29/10", **proof)))


def _many_denominators():
    masses = {t: (0, f"1/{10**3999 + t}") for t in range(1, 600)}
    return priced(600, 1, masses, {})


def _a_huge_table():
    prices = {t: f"{sum(t) ** 3}/{10**12}" for t in product(range(1, 1024, 16), repeat=2)}
    return on(priced((1024, 1024), 1, {(1, 1): 1}, prices), shape((1024, 1024), worth=0))


def _many_tables():
    shapes = [shape(16384, worth=3, coarse=[16384 - n]) for n in range(500)]
    prices = {t: f"{t * t}/{8000**2}" for t in range(4, 2000)} | {9000: 2}
    return on(priced(16384, 1, {1: 1}, prices), *shapes)


def _an_option_that_xp_must_search_for():
    jobs = dict.fromkeys([2**n for n in range(1, 13)], 1)
    return served(16384, 1, {2: 1}, *[("1/500", jobs)] * 500, options="xp")


@pytest.mark.parametrize(
    "make", [_many_denominators, _a_huge_table, _many_tables, _an_option_that_xp_must_search_for]
)
def test_a_costly_file_ends_at_the_time_limit(monkeypatch, make):
    document = make()
    claims = [checker.read_claim(document)]
    monkeypatch.setattr(time, "monotonic", time.process_time)
    with pytest.raises(TimeoutError), checker.time_limit(0.1):
        checker.check(document, claims)


def test_long_numbers_are_refused_before_they_fill_the_memory():
    prices = {(t, t + 1): f"{10**3999}/{10**3999 + t}" for t in range(1, 4)}
    with pytest.raises(MemoryError):
        checker.check(priced((1024, 1024), 1, {(1, 1): 1}, prices))
