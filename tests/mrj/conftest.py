import pytest

import mrj
from verifier import checker


@pytest.fixture
def accepted():
    """Whether both `mrj check`, with its masses, and the stand-alone checker accept a file."""

    def accepted(path):
        found = mrj.check(path)
        return found.valid and found.masses_checked and checker.main(path) == 0

    return accepted
