from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from tests.strategies import greatest_worth
from verifier import checker
from verifier.basics.errors import SolverError
from verifier.basics.pacing import NEVER
from verifier.lp import elimination
from verifier.lp.branching import dearer_options
from verifier.lp.elimination import solve_exactly
from verifier.lp.greedy import Greedy
from verifier.lp.knapsack import Knapsack, dearest_options
from verifier.lp.refinement import solve_by_refinement


@st.composite
def priced_types(draw):
    grid = tuple(draw(st.lists(st.integers(1, 6), min_size=1, max_size=3)))
    types = [t for t in product(*(range(k + 1) for k in grid)) if any(t)]
    return grid, draw(
        st.dictionaries(st.sampled_from(types), st.integers(1, 99), min_size=1, max_size=5)
    )


@given(priced_types(), st.sampled_from([1, 10**30]))
def test_both_knapsacks_match_brute_force(case, factor):
    grid, values = case
    best = greatest_worth(values, grid)
    assert checker.dearest(values, grid) == best
    prices = {t: Fraction(value * factor, 7) for t, value in values.items()}
    assert dearest_options(prices, [grid]) == [Fraction(best * factor, 7)]


@given(priced_types())
def test_recovered_options_fit_and_earn_what_the_table_says(case):
    grid, by_type = case
    sizes, values = np.array(sorted(by_type)), np.array([by_type[t] for t in sorted(by_type)])
    knapsack = Knapsack(sizes, values, grid)
    worths = knapsack.best_with_each(grid)
    for first, option in enumerate(knapsack.options_with(np.arange(len(sizes)), grid)):
        assert option[first] >= 1
        assert (sum(sizes[row] * n for row, n in option.items()) <= grid).all()
        assert sum(values[row] * n for row, n in option.items()) == worths[first]


@given(priced_types(), st.sampled_from([1, 2**57]), st.integers(0, 300))
def test_branching_finds_the_dearest_option_and_greedy_packs_only_dear_ones(case, tick, cost):
    grid, by_type = case
    sizes, values = np.array([*by_type]) * tick, np.array([*by_type.values()], dtype=float)
    room, cost = np.array(grid) * tick + (tick - 1), cost + 0.5
    best = greatest_worth(by_type, grid)
    searched = dearer_options(sizes, values, tuple(room.tolist()), cost, 1, NEVER)
    packed = Greedy(sizes, room[None]).options(values, np.array([cost]), [], NEVER)
    worths = []
    for option in [*searched, *(option for _, option in packed)]:
        assert (sum(sizes[row] * n for row, n in option.items()) <= room).all()
        worths.append(sum(values[row] * n for row, n in option.items()))
    assert all(worth > cost for worth in worths)
    assert worths[:1] == ([best] if best > cost else [])


def test_refinement_refuses_a_system_that_floats_cannot_resolve():
    rows = [{0: fmpq(10**30), 1: fmpq(10**30 + 1)}, {0: fmpq(10**30 + 1), 1: fmpq(10**30 + 2)}]
    with pytest.raises(SolverError):
        solve_by_refinement(rows, [fmpq(1), fmpq(0)], NEVER)


@pytest.mark.parametrize("at_once", [0, 40])
def test_elimination_solves_a_system_with_a_dense_core(monkeypatch, at_once):
    monkeypatch.setattr(elimination, "_AT_ONCE", at_once)
    rng = np.random.default_rng(3)
    matrix = np.diag(rng.integers(20, 40, 40)) + (rng.random((40, 40)) < 0.05)
    matrix[:14, :14] += rng.integers(1, 3, (14, 14))
    equations = [{j: int(a) for j, a in enumerate(row) if a} for row in matrix]
    solution = solve_exactly(equations, [fmpq(i, 3) for i in range(40)])
    values = sympy.Matrix([sympy.Rational(str(solution[j])) for j in range(40)])
    assert sympy.Matrix(matrix) * values == sympy.Matrix(range(40)) / 3
