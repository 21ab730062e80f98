"""Masses and ticks, against plain arithmetic on fractions."""

import itertools
import math
import pickle
import subprocess
import sys
from collections import Counter
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrj.traces import trace_from_array
from verifier.basics.errors import InputError
from verifier.workloads.empirical.shares import Shares


def masses_by_hand(jobs, weights, grid):
    masses = Counter()
    for job, weight in zip(jobs, weights, strict=True):
        job_type = tuple(max(1, math.ceil(v * k)) for v, k in zip(job, grid, strict=True))
        masses[job_type] += F(weight) / sum(weights)
    return dict(masses)


def unbiased_by_hand(jobs, weights, grid):
    masses = Counter()
    for job, weight in zip(jobs, weights, strict=True):
        scaled = [v * k for v, k in zip(job, grid, strict=True)]
        for corner in itertools.product(*({math.floor(x), math.ceil(x)} for x in scaled)):
            chance = math.prod(1 - abs(x - k) for x, k in zip(scaled, corner, strict=True))
            masses[corner] += chance * F(weight) / sum(weights)
    return dict(masses)


@st.composite
def cases(draw):
    """Weighted jobs on, just beside and between the edges of a grid."""
    resources = draw(st.integers(1, 4))
    grid = draw(st.tuples(*[st.integers(1, 100 if resources < 3 else 12)] * resources))
    nudges = st.sampled_from([0, 0, F(1, 10**30), -F(1, 10**30), F(1, 10**16), F(1, 700)])

    def share(k):
        return st.builds(lambda i, by: min(1, max(0, F(i, k) + by)), st.integers(0, k), nudges)

    jobs = draw(st.lists(st.tuples(*map(share, grid)).filter(any), min_size=1, max_size=12))
    weights = [draw(st.sampled_from([1, 1, 7, F(1, 3), F(1, 10**30)])) for _ in jobs]
    rows = [[*job, weight] for job, weight in zip(jobs, weights, strict=True)]
    return rows, jobs, weights, grid


@given(cases())
def test_masses_are_exact(case):
    rows, jobs, weights, grid = case
    trace = trace_from_array(rows, weight=len(grid) + 1)
    assert trace.masses(grid).high == masses_by_hand(jobs, weights, grid)
    assert trace.unbiased_masses(grid).high == unbiased_by_hand(jobs, weights, grid)
    assert trace.unbiased_masses(grid).grade == "exact"


@given(cases())
def test_enclosures_hold_the_true_masses(case):
    rows, jobs, weights, grid = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Shares, "whole", None)
        masses = trace_from_array(rows, weight=len(grid) + 1).unbiased_masses(grid)
    truth = unbiased_by_hand(jobs, weights, grid)
    assert masses.grade == "enclosed" and set(truth) <= set(masses.high)
    for job_type, high in masses.high.items():
        assert high - F(1, 10**10) <= masses.low[job_type] <= truth.get(job_type, 0) <= high


@given(cases(), st.sampled_from([1, 1000, 2**60]))
def test_ticks_are_rounded_down_but_never_to_zero(case, size):
    _, jobs, _, grid = case
    ticks = trace_from_array(jobs).in_order((size,) * len(grid))
    assert ticks.tolist() == [[max(math.floor(v * size), v > 0) for v in job] for job in jobs]


@pytest.mark.parametrize("resources", [1, 2])
@pytest.mark.parametrize("digits", [2, 9, 17])
def test_long_traces(resources, digits):
    values = np.random.default_rng(digits).uniform(0.01, 1, (34_000, resources)).round(digits)
    values[::50] = 0.07
    exact = [[Decimal(repr(v)).as_integer_ratio() for v in row] for row in values.tolist()]
    trace, grid = trace_from_array(values), (100,) * resources
    counts = Counter(tuple(-(-100 * top // bottom) for top, bottom in row) for row in exact)
    assert trace.masses(grid).high == {key: F(count, 34_000) for key, count in counts.items()}
    mean = F(sum(row[0][0] * 10**20 // row[0][1] for row in exact), 34_000 * 10**20)
    assert mean - 1e-10 < trace.means()[0].low <= mean <= trace.means()[0].high < mean + 1e-10
    assert trace.means()[0].is_exact == (digits < 17)
    size = trace.scale[0]
    floors = np.array([row[0][0] * size // row[0][1] for row in exact])
    short = floors - trace.in_order(trace.scale)[:, 0]
    assert short.min() >= 0 and short.max() <= (size >> 44 if digits == 17 else 0)


@pytest.mark.parametrize(
    ("array", "capacity"),
    [
        ([0.07], 1),
        (np.float32([0.07]), 1),
        ([7], 100),
        (["0.07"], 1),
        ([Decimal("0.7")], 10),
        ([F(7, 3)], "100/3"),
        ([7 * 10**17], 10**19),
    ],
)
def test_seven_hundredths_is_type_seven(array, capacity):
    assert trace_from_array(array, capacity=capacity).masses((100,)).types == [(7,)]


def test_digits_beyond_a_float_count(read):
    trace = read("0.07\n0.0700000000000000000001\n0.0699999999999999999999\n0.070\n")
    assert trace.masses((100,)).high == {(7,): F(3, 4), (8,): F(1, 4)}


def test_sums_and_products_are_exact(read):
    text = "a,b\n0.1,0.2\n"
    assert read(text, column="a+b").masses((10,)).types == [(3,)]
    assert read(text, column="a*b").masses((50,)).types == [(1,)]
    assert read(text, column="a*b+a", capacity="0.12").denominators == (1,)


def test_a_zero_in_one_resource():
    trace = trace_from_array([[0, 0.5], [0, 0], [0, 1]])
    assert trace.masses((4, 4)).types == [(1, 2), (1, 4)]
    assert trace.unbiased_masses((4, 4)).types == [(0, 2), (0, 4)]
    assert [mean.value for mean in trace.means()] == [0, F(3, 4)]
    assert trace.in_order((8, 8)).tolist() == [[0, 4], [0, 8]]


def test_ten_jobs_of_a_tenth_fill_the_server():
    trace = trace_from_array([0.1])
    assert trace.sample(np.random.default_rng(0), 10, trace.scale).sum() == trace.scale[0]


def test_samples_follow_the_weights():
    trace = trace_from_array([[0.25, 9], [1, 1]], weight=2)
    draws = trace.sample(np.random.default_rng(0), 10_000, (4,))
    assert set(draws[:, 0]) == {1, 4} and abs((draws == 4).mean() - 0.1) < 0.012
    assert trace.in_order((4,)) is None


def test_a_trace_can_be_sent_to_a_worker(read):
    trace = read("a,b\n0.12345678901234567,500m\n", column="a+b")
    assert pickle.loads(pickle.dumps(trace)).masses((1000,)).types == [(624,)]


def test_data_frames():
    frame = pl.DataFrame({"cpu": pl.Series([0.07, None], dtype=pl.Float32), "mem": [8, 4]})
    assert trace_from_array(frame, column="CPU").masses((100,)).types == [(7,)]
    both = trace_from_array(frame, capacity=[1, 16])
    assert both.masses((100, 2)).types == [(7, 1)] and both.source["file"] is None


def test_masked_and_missing_values_are_left_out():
    for array in (np.ma.array([0.5, 0.9], mask=[0, 1]), [0.5, None], [0.5, math.nan]):
        assert trace_from_array(array).rows.left_out[0].lines == (2,)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        ([], "no rows"),
        ([[0.5], [0.5, 0.5]], "same length"),
        (np.ones((2, 5)), "1 to 4"),
        (np.ones((2, 2, 2)), "shape"),
        ([0.5j], "real numbers"),
        ([0.5, -0.5], "row 2"),
        ([math.inf], "finite"),
        (["half"], "'half'"),
        ([0.5, 2], "over capacity"),
        ([0, 0], "no usable row"),
    ],
)
def test_bad_arrays(array, cause):
    with pytest.raises(InputError, match=cause):
        trace_from_array(array)


def test_arrays_do_not_load_polars():
    script = (
        "import sys, mrj.reading, mrj.traces as traces, verifier.workloads.summary;"
        "traces.trace_from_array([0.5]).masses((2,)); sys.exit('polars' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
