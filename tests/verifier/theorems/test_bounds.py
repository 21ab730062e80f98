from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.strategies import SYMTRI, TRI
from verifier.options.sets import option_set
from verifier.stability.decision import decide
from verifier.stability.ends import volume_limit
from verifier.theorems.applied import compared_bounds, stated_bounds
from verifier.theorems.formulas import density_supremum
from verifier.workloads.expression import parse


def stated(text, rate):
    return {bound.case: bound for bound in stated_bounds(parse(text), F(rate))}


@pytest.mark.parametrize(
    "text, case, answers",
    [
        (TRI, "decreasing density", {"2.7": 32, "2.9": 128, "2.97": 512, "0.3": 1}),
        ("lomax(2,1)", "decreasing density", {"2.7": 32, "2.9": 128, "2.97": 512, "0.3": 1}),
        # 1/λ - E[V] is exactly 1/8, where the floor matters.
        ("uniform", "decreasing density", {"1.6": 16}),
        ("uniform", "uniform, one resource", {"1.8": 11, "1.9": 21}),
        ("product(uniform,uniform)", "uniform, d resources", {"1.5": 13}),
    ],
)
def test_reference_values(text, case, answers):
    assert {rate: stated(text, rate)[case].K[0] for rate in answers} == answers


def test_lemma_4_is_astronomical_and_not_attempted():
    (row,) = (b for b in compared_bounds(parse(SYMTRI), F("2.3")) if b.theorem == "Lemma 4")
    assert row.K[0] == pytest.approx(1.13e7, rel=0.005)
    assert (row.verdict, row.minimal_K, row.ratio) == ("too_large", (50,), F(row.K[0], 50))


@pytest.mark.parametrize(
    "text, rate, case, cause",
    [
        (SYMTRI, "2", "decreasing density", "not weakly decreasing"),
        (TRI, "3", "decreasing density", "not below 1/E[V]"),
        (TRI, "1", "symmetric density", "not symmetric"),
        ("uniform(0.2,0.8)", "1", "symmetric density", "jump at 1/5"),
        ("beta(2,2)", "1", "uniform, d resources", "not uniform"),
        ("product(uniform,uniform)", "1", "uniform, one resource", "more than one"),
        ("discrete([0.5])", "1", "Lipschitz density", "no density"),
        (SYMTRI, "2.4", "Lipschitz density", "not below"),
    ],
)
def test_a_theorem_that_does_not_apply_says_why(text, rate, case, cause):
    row = stated(text, rate)[case]
    assert (row.applies, row.K) == (False, None)
    assert cause in row.reason


@pytest.mark.parametrize("resources", [1, 2, 3])
def test_the_corrected_supremum_is_the_height_of_a_cone_of_mass_one(resources):
    height = float(density_supremum(F(40), resources))
    centres = np.meshgrid(*[(np.arange(120) + 0.5) / 120] * resources)
    assert np.maximum(0, height - 40 * np.linalg.norm(centres, axis=0)).mean() == pytest.approx(
        1, rel=2e-3
    )


@settings(max_examples=25)
@given(
    st.one_of(
        st.builds("beta(1,{})".format, st.integers(1, 5)),
        st.builds("beta({0},{0})".format, st.integers(1, 4)),
        st.builds(
            "mixture(uniform(0,{}/9), truncexpon({}))".format, st.integers(1, 9), st.integers(1, 5)
        ),
        st.builds("truncnorm(0.5,{}/4)".format, st.integers(1, 8)),
        st.just("product(uniform,uniform)"),
    ),
    st.integers(5, 90),
)
def test_wherever_a_theorem_applies_its_k_is_stable(text, percent):
    workload = parse(text)
    rate = F(round(float(volume_limit(workload)) * percent), 100)
    rows = [row for row in stated_bounds(workload, rate) if row.K]
    assert rows
    for row in (row for row in rows if row.options != "full" and np.prod(row.K) < 5000):
        assert (
            decide(workload, rate, row.K, option_set(row.options), "construction").verdict
            == "stable"
        )
