import dataclasses

import pytest

import mrj
from tests.strategies import WORKED


def test_results_are_frozen_and_print_as_text():
    result = mrj.verify(WORKED, rate=1, K=2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.verdict = "unstable"
    marked = dataclasses.replace(result, notes=("<b>[red]\x1b[2J",))
    assert "&lt;b&gt;" in marked._repr_html_() and "<b>[red]" in str(marked)
    assert "\x1b" not in str(marked)
    assert repr(result).startswith("<VerifyResult: Stable")
