"""Each job's type, on a grid and among sizes."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.classifier import Classifier
from tests.sim import reference
from verifier.basics.errors import InputError, MrjError
from verifier.buckets.sizes import Sizes


@pytest.mark.parametrize("scale", [(2**60,), (10 << 56,), (7,), (100 << 53, 3 << 58)])
@pytest.mark.parametrize("buckets", [1, 3, 100])
def test_types_are_exact_at_the_edges_of_buckets(scale, buckets):
    grid = (buckets,) * len(scale)
    edges = np.array([[k * whole // buckets for whole in scale] for k in range(buckets + 1)])
    need = np.clip(np.concatenate([edges - 1, edges, edges + 1]), 0, scale)
    types = [tuple(k + 1 for k in cell) for cell in np.ndindex(grid)]
    found = [types[index] for index in Classifier(grid, types, scale)(need)]
    jobs = [reference.Job(0, tuple(row), math.inf) for row in need.tolist()]
    assert found == [reference.job_type(job, scale, grid) for job in jobs]


def test_a_job_of_an_unforeseen_type_is_reported():
    with pytest.raises(MrjError, match="type 2"):
        Classifier((2,), [(1,)], (10,))(np.array([[5], [6]]))


@given(st.data(), st.integers(1, 3), st.sampled_from([3, 70]))
def test_a_job_takes_the_first_size_that_covers_it(data, resources, most):
    point = st.tuples(*[st.integers(0, 7)] * resources)
    slots = (*data.draw(st.lists(point, min_size=most - 3, max_size=most)), (7,) * resources)
    types, need = sorted(set(slots)), np.random.default_rng(0).integers(0, 101, (200, resources))
    found = Classifier(Sizes((7,) * resources, slots), types, (100,) * resources)(need)
    first = [next(s for s in slots if (7 * row <= 100 * np.array(s)).all()) for row in need]
    assert [types[index] for index in found] == first


def test_a_job_that_no_size_covers_is_reported():
    with pytest.raises(InputError, match=r"about 0\.6 "):
        Classifier(Sizes((2,), ((1,),)), [(1,)], (10,))(np.array([[5], [6]]))


def test_a_need_of_zero_has_its_own_type_only_where_the_masses_say_so():
    need = np.array([[0, 10], [1, 0], [5, 6]])
    assert Classifier((2, 2), [(1, 1), (1, 2)], (10, 10))(need).tolist() == [1, 0, 1]
    assert Classifier((2, 2), [(0, 2), (1, 0), (1, 2)], (10, 10))(need).tolist() == [0, 1, 2]
