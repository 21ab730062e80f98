import itertools
import json
import math
import random
from fractions import Fraction as F

import pytest

import mrj
from tests.strategies import SYMTRI


def test_the_sawtooth(cli, tmp_path):
    plot = tmp_path / "saw.svg"
    run = cli("capacity", "uniform", "-K", "1..8", "--options", "full,2b", "--plot", plot, "--json")
    values = {
        (point["options"], *point["K"]): point["max_rate_exact"] for point in run.json["curve"]
    }
    admissible = [("full", k) for k in range(1, 9)] + [("2b", k) for k in (1, 2, 4, 8)]
    assert values == {(name, k): str(F(2 * k, k + 1)) for name, k in admissible}
    assert "Theorem 5" in plot.read_text()


def test_a_range_of_types_never_falls(tmp_path):
    curve = mrj.capacity(SYMTRI, types="1..3", plot=tmp_path / "fit.svg").curve
    assert [point.types for point in curve] == [1, 2, 3]
    assert 2 == curve[0].low < F(54, 25) <= curve[1].low <= curve[2].low
    assert "uniform grids" in (tmp_path / "fit.svg").read_text()


def test_the_backlog_uses_prices_that_beat_volume(tmp_path):
    # No two of these fit together, so they need 300 s, though their volume is only 180.
    (tmp_path / "log.csv").write_text("at,v,seconds\n0,0.6,100\n0,0.6,100\n1,0.6,100\n")
    found = mrj.capacity(tmp_path / "log.csv", column="v", submit_time="at", run_time="seconds")
    assert found.least_backlog == pytest.approx(299)


@pytest.mark.parametrize("seed", range(5))
def test_the_backlog_is_the_worst_window(seed, tmp_path):
    rng = random.Random(seed)
    jobs = [(rng.randrange(200), rng.choice([1, 2, 4, 8]), rng.randrange(40)) for _ in range(25)]
    (tmp_path / "log.csv").write_text("at,v,s\n" + "\n".join(",".join(map(str, j)) for j in jobs))
    flags = {"column": "v", "capacity": 8, "submit_time": "at", "run_time": "s", "servers": 2}
    windows = itertools.combinations_with_replacement(sorted({job[0] for job in jobs}), 2)
    worst = max(
        sum(v * s / 16 for at, v, s in jobs if first <= at <= last) - (last - first)
        for first, last in windows
    )
    assert mrj.capacity(tmp_path / "log.csv", K=8, **flags).least_backlog == pytest.approx(worst)


@pytest.mark.parametrize(
    "name, K, limit, backlog",
    [("nasa_ipsc", 128, 3.765408743, 22981.25), ("kth_sp2", 100, 12.534195157, 123409.13)],
)
def test_reference_logs(shared, name, K, limit, backlog):
    result = mrj.capacity(shared(f"traces/{name}.swf.gz"), K=K, timed=True)
    assert float(result.max_rate) == pytest.approx(limit, abs=1e-9)
    assert result.least_backlog == pytest.approx(backlog, abs=0.01)


def test_a_policy_s_limit_is_proved_only_for_fcfs(cli, tmp_path):
    law = "discrete([0.2,0.5], weights=[2,1])"
    words = ("--policy", "fcfs,best-fit", "--jobs", 10**6, "--plot", tmp_path / "l.svg", "--json")
    answer = cli("capacity", law, *words).json
    fcfs, best_fit = answer["policies"]
    assert (fcfs["grade"], answer["grade"], best_fit["grade"]) == ("exact", "exact", "simulated")
    assert best_fit["low"] < 3 * (math.sqrt(185) - 5) / 8 < best_fit["high"] < 10 / 3
    assert answer["boundary_high_exact"] == "10/3" and best_fit["given_away"][0] > 0
    assert "max_rate_exact" not in json.dumps(best_fit)


def test_rounding_does_not_decide_what_binds_every_policy():
    # Two jobs fit a server, and K = 2 proves it, with slots that fill both resources.
    result = mrj.capacity("product(discrete([0.3]),discrete([0.5]))", servers=2)
    assert result.resource_use == pytest.approx((0.6, 1))
    assert (result.max_rate, result.binding_resource) == (4, "resource 2")
