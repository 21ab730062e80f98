import pytest

import mrj
from tests.strategies import SYMTRI, TIMED


@pytest.mark.parametrize(
    "workload, rate, K, fewest",
    [
        ("discrete([0.6])", "0.5", None, 1),
        ("discrete([0.6])", 10, None, 11),
        ("uniform", 20, None, 11),
        ("uniform", 20, 3, 14),
        (TIMED, 6, None, 6),
    ],
)
def test_the_fewest_servers(workload, rate, K, fewest, tmp_path, accepted):
    result = mrj.min_servers(workload, rate=rate, K=K, certificate=tmp_path / "p.json")
    assert (result.servers, result.exit_code, result.any_policy) == (fewest, 0, K is None)
    assert accepted(tmp_path / "p.json")


def test_servers_that_are_not_proved_fewest_are_not_called_so():
    # λ* is between 2.3985 and 2.4, and no time is allowed to find even that.
    result = mrj.min_servers(SYMTRI, rate=2399, time_limit="1e-9")
    assert (result.servers, result.exit_code) == (None, 3)
    assert result.least_servers <= 1000 < result.stable_servers
