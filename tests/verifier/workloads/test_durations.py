import pickle
from fractions import Fraction as F

import numpy as np
import pytest

from tests.strategies import TIMED
from verifier.basics.errors import InputError
from verifier.stability.decision import optimum
from verifier.workloads.expression import parse


@pytest.mark.parametrize(
    "text",
    [
        TIMED,
        "discrete([0.5,1,0.7], weights=[2,1,0], durations=[30,120,5])",
        "mixture(uniform(0,0.5), uniform(0.5,1), weights=[2,1], durations=[1,4])",
        "mixture(discrete([0.5]), discrete([0.5,1], durations=[1,4]), weights=[1,2])",
        "mixture(mixture(discrete([0.5]), discrete([1]), durations=[2,8]), discrete([0.5]),"
        " weights=[2,1], durations=[5,2])",
    ],
)
def test_long_wide_jobs_lower_the_limit_from_3_2_to_6_5(text):
    workload = pickle.loads(pickle.dumps(parse(text)))
    assert workload.job_masses((2,)).high == {(1,): F(2, 3), (2,): F(1, 3)}
    assert workload.work_masses((2,)).high == {(1,): F(1, 3), (2,): F(2, 3)}
    assert optimum(workload, (2,)).max_rate.value == F(6, 5)
    needs, means = workload.sample_timed(np.random.default_rng(0), 200, (1000,))
    assert means == pytest.approx(np.where(needs[:, 0] <= 500, 0.5, 2))


def test_equal_durations_are_the_papers_model():
    assert not parse("discrete([0.5,1], durations=[3,3])").timed
    assert not parse("mixture(uniform, beta(2,2), durations=[3,3])").timed


@pytest.mark.parametrize(
    "text, cause",
    [
        ("discrete([0.5,1], durations=[1])", "2 entries but 1 durations"),
        ("discrete([0.5,1], durations=[1,0])", "above 0"),
        ("mixture(uniform, uniform, durations=[1,1e13])", "at most 1e12"),
        ("mixture(uniform, durations=2)", "a list"),
        (f"product({TIMED}, uniform)", "one duration"),
    ],
)
def test_bad_durations_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)
