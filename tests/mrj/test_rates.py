from fractions import Fraction

import pytest

import mrj
from tests.strategies import SYMTRI, TRI


def test_load_is_relative_to_the_boundary():
    assert mrj.verify(TRI, load=0.9, K=16).rate == Fraction(27, 10)
    bracketed = mrj.min_k(SYMTRI, load=0.9)
    assert bracketed.rate == Fraction(54, 25) and "upper end" in bracketed.notes[0]


@pytest.mark.parametrize("rate", ["30/h", "recorded", "3/fortnight"])
def test_real_rates_need_real_times(cli, rate):
    assert cli("verify", "uniform", "-K", 2, "--rate", rate).refused("rate")
