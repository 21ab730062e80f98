"""In these tests a bound kernel checks the types that it otherwise takes on trust."""

import pytest

from sim.engine import loop
from sim.engine.compiling import bound


def checked(compiled):
    def call(*arguments):
        assert compiled.signatures == [tuple(map(compiled.typeof_pyval, arguments))]
        return bound(compiled)(*arguments)

    return call


@pytest.fixture(autouse=True)
def checked_kernels(monkeypatch):
    monkeypatch.setattr(loop, "bound", checked)
