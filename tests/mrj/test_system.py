"""What a verdict says of its system: real units, shapes of server, and jobs that fit none."""

from fractions import Fraction as F

import pytest

import mrj
from tests.strategies import FIVE_SEVEN, TIMED


@pytest.fixture
def machines(tmp_path):
    (tmp_path / "fleet.csv").write_text("cpus,n\n12,3\n8,2\n")
    return {"fleet": tmp_path / "fleet.csv", "fleet_column": "cpus", "fleet_count": "n"}


@pytest.fixture
def log(tmp_path):
    """Three jobs in an hour. The two wide ones bring 2,700 seconds of work within 600."""
    rows = ["0,2,1800", "3000,4,1200", "3600,4,1500"]
    (tmp_path / "log.csv").write_text("\n".join(["at,cpus,seconds", *rows]))
    times = {"submit_time": "at", "run_time": "seconds"}
    return {"workload": tmp_path / "log.csv", "column": "cpus", "capacity": 4, **times}


@pytest.mark.parametrize("rate, verdict", [("1.19", "stable"), ("1.2", "unstable")])
def test_durations_move_the_limit(rate, verdict, tmp_path, accepted):
    result = mrj.verify(TIMED, rate=rate, K=2, certificate=tmp_path / "p.json")
    assert (result.verdict, result.max_rate) == (verdict, F(6, 5))
    assert accepted(tmp_path / "p.json")
    assert ("exponential" in result.proved_for) == (verdict == "stable")
    assert "That is proved for" in str(result)


def test_a_log_is_answered_in_real_units(log):
    # The mean run is 1,500 s. Work is 1,800 s at half the server and 2,700 s at all of it.
    result = mrj.capacity(**log, K=2)
    assert (result.mean_duration, result.recorded_rate) == (1500, F(3 * 1500, 3600))
    assert (result.max_rate, result.max_rate_per_hour) == (F(5, 4), 3)
    assert (result.least_backlog, result.least_backlog_at) == (2700 - 600, 3600)
    assert "3 jobs an hour: 100% of the most" in " ".join(str(result).split())
    rates = ("2.9/h", "3/h", "recorded", "0.04 / min", "72/d", "1/s")
    verdicts = [mrj.verify(**log, K=2, rate=rate).verdict == "stable" for rate in rates]
    assert verdicts == [True, False, False, True, False, False]


def test_a_fleet_of_two_shapes(machines, tmp_path, accepted):
    result = mrj.capacity(FIVE_SEVEN, K=12, certificate=tmp_path / "p.json", **machines)
    assert (result.max_rate, result.pooled_limit) == (8, F(26, 3)) and accepted(tmp_path / "p.json")
    shapes = [(shape.capacity, shape.count, shape.worth) for shape in result.shapes]
    assert shapes == [((12,), 3, 2), ((8,), 2, 1)]
    assert {entry.server for entry in result.beta} == {0, 1} and "7.69%" in str(result)
    assert mrj.capacity(FIVE_SEVEN, **machines).max_rate == 8
    assert mrj.min_k(FIVE_SEVEN, rate="7.9", **machines).max_rate == 8
    assert mrj.min_k(FIVE_SEVEN, rate=8, **machines).verdict == "impossible"


def test_no_output_replaces_the_fleet_or_the_sizes(machines, tmp_path):
    (sizes := tmp_path / "sizes.csv").write_text("5/12\n7/12\n")
    for taken in (machines["fleet"], sizes):
        with pytest.raises(mrj.InputError, match="choose another name"):
            mrj.capacity(FIVE_SEVEN, sizes=sizes, certificate=taken, **machines)


def on_machines(folder, jobs, machines):
    for name, rows in (("jobs", jobs), ("machines", machines)):
        (folder / f"{name}.csv").write_text("\n".join(["a,b", *rows]))
    return {"workload": folder / "jobs.csv", "column": ["a", "b"], "fleet": folder / "machines.csv"}


def test_a_fit_keeps_to_its_count_where_no_size_can_simply_go(tmp_path):
    flags = on_machines(tmp_path, ["1,3", "5,2", "1,6", "12,1"], ["12,5", "10,7"])
    assert mrj.capacity(**flags, types=2).types == 2
    assert [point.types for point in mrj.capacity(**flags, types="1..2").curve] == [2]
    fewest = mrj.min_types(**flags, rate=1)
    assert (fewest.types, fewest.proved_minimal) == (2, True)


def test_a_grid_on_which_some_jobs_fit_no_server_is_explained(tmp_path):
    flags = on_machines(tmp_path, ["5,0", "7,1"], ["12,0", "8,4"])
    for result in (mrj.verify(**flags, K=1, rate=1), mrj.capacity(**flags, K=1)):
        assert result.max_rate == 0 and "fit no server" in " ".join(str(result).split())


def test_an_upper_bound_is_not_taken_for_the_most_that_is_carried(tmp_path):
    # Jobs run singly, for 10 s each, and five come in 80 s. By volume the load would be 37.5%.
    (tmp_path / "log.csv").write_text("c,run,at\n" + "".join(f"6,10,{20 * n}\n" for n in range(5)))
    flags = {"column": "c", "capacity": 10, "run_time": "run", "submit_time": "at"}
    for result, said in (
        (mrj.min_k(tmp_path / "log.csv", rate=5, **flags), "hour: at least"),
        (mrj.capacity(tmp_path / "log.csv", **flags), "hour: 62.5% of"),
    ):
        assert said in " ".join(str(result).split())
