from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import mrj


def test_python_objects_are_workloads(tmp_path):
    law = mrj.min_k(stats.beta(1, 2), rate=2.7, certificate=tmp_path / "proof.json")
    assert (law.K, law.grade) == ((14,), "numerical")
    assert not mrj.check(tmp_path / "proof.json").masses_checked
    assert mrj.verify(stats.uniform(), rate=1.9, K=19).verdict == "undecided"
    assert mrj.capacity([stats.uniform()] * 2, K=4).max_rate == pytest.approx(32 / 23)
    assert mrj.capacity(np.array([0.5, 0.5, 1]), K=2).max_rate == Fraction(3, 2)
    atoms = stats.rv_discrete(values=([0.5, 1], [0.75, 0.25]))
    assert mrj.capacity(atoms, K=2).max_rate == Fraction(8, 5)
    for bad in (stats.norm(0.5, 0.1), stats.poisson(1), stats.beta, None):
        with pytest.raises(mrj.InputError):
            mrj.capacity(bad, K=2)
