"""In these tests a bound kernel checks the types that it otherwise takes on trust."""

import pytest

from sim.engine import loop
from sim.engine.compiling import bound


def checked(compiled, *first):
    step, types = bound(compiled, *first), list(map(compiled.typeof_pyval, first))

    def call(*arguments):
        assert list(map(compiled.typeof_pyval, arguments)) == types
        return step(*arguments)

    return call


@pytest.fixture(autouse=True)
def checked_kernels(monkeypatch):
    monkeypatch.setattr(loop, "bound", checked)
