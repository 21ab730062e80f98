import pytest

import mrj
from verifier import checker


@pytest.fixture(autouse=True)
def long_grace(monkeypatch):
    """What a command proves after its time limit must not turn on the speed of the machine."""
    monkeypatch.setattr("verifier.basics.pacing._LEAST_GRACE", 60)
    monkeypatch.setattr("verifier.lp.solver._GRACE_SECONDS", 30)


@pytest.fixture
def accepted():
    """Whether both `mrj check`, with its masses, and the stand-alone checker accept a file."""

    def accepted(path):
        found = mrj.check(path)
        return found.valid and found.masses_checked and checker.main(path) == 0

    return accepted
