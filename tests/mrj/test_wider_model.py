"""Run times, fitted sizes and fleets, through the commands that give verdicts."""

import itertools
import json
import math
import random
from fractions import Fraction as F

import pytest

import mrj
from tests.strategies import FIVE_SEVEN, SYMTRI, TIMED
from verifier import checker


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


def accepted(path):
    found = mrj.check(path)
    return found.valid and found.masses_checked and checker.main(path) == 0


@pytest.mark.parametrize("rate, verdict", [("1.19", "stable"), ("1.2", "unstable")])
def test_durations_move_the_limit(rate, verdict, tmp_path):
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


@pytest.mark.parametrize("rate", ["30/h", "recorded", "3/fortnight"])
def test_real_rates_need_real_times(cli, rate):
    assert cli("verify", "uniform", "-K", 2, "--rate", rate).refused("rate")


def test_a_fleet_of_two_shapes(machines, tmp_path):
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
def test_the_fewest_servers(workload, rate, K, fewest, tmp_path):
    result = mrj.min_servers(workload, rate=rate, K=K, certificate=tmp_path / "p.json")
    assert (result.servers, result.exit_code, result.any_policy) == (fewest, 0, K is None)
    assert accepted(tmp_path / "p.json")


def test_servers_that_are_not_proved_fewest_are_not_called_so():
    # λ* is between 2.3985 and 2.4, and no time is allowed to find even that.
    result = mrj.min_servers(SYMTRI, rate=2399, time_limit="1e-9")
    assert (result.servers, result.exit_code) == (None, 3)
    assert result.least_servers <= 1000 < result.stable_servers


def test_the_least_vector_is_least(tmp_path):
    law, rate = "product(uniform,uniform(0,0.3))", F(3, 2)
    grids = [K for K in itertools.product(range(1, 13), repeat=2) if math.prod(K) <= 12]
    least = min(math.prod(K) for K in grids if mrj.capacity(law, K=K).max_rate > rate)
    quick = mrj.min_k(law, rate=rate, vector=True)
    proved = mrj.min_k(law, rate=rate, vector=True, certificate=tmp_path / "p.json")
    assert math.prod(quick.K) == least <= 12 and proved.K == quick.K
    assert accepted(tmp_path / "p.json")


def test_reference_vectors(shared):
    assert mrj.min_k(f"product({SYMTRI},uniform(0,0.3))", rate=2.2, vector=True).K == (23, 3)
    flags = {"column": ["cpu_milli", "memory_mib"], "capacity": [128000, 786432]}
    assert mrj.min_k(shared("traces/alibaba_pods.csv"), rate=10, vector=True, **flags).K == (20, 11)


def test_sizes_are_read_in_every_form(tmp_path):
    (tmp_path / "jobs.csv").write_text("cpus,mem\n1,2Gi\n2,8Gi\n4,16Gi\n")
    (tmp_path / "sizes.csv").write_text("cpus,mem\n2,8Gi\n4,16Gi\n")
    flags = {"column": ["cpus", "mem"], "capacity": [4, "16Gi"]}
    forms = ["(2,8Gi),(4,16Gi)", "0.5,1/2;1,1", [(0.5, 0.5), (1, 1)], tmp_path / "sizes.csv"]
    for sizes in forms:
        result = mrj.capacity(tmp_path / "jobs.csv", sizes=sizes, **flags)
        assert (result.max_rate, result.types, result.K) == (F(3, 2), 2, None)
        assert result.as_dict()["sizes"] == [[0.5, 0.5], [1, 1]]
    assert mrj.capacity("uniform", sizes="1,0.5").max_rate == F(4, 3)


@pytest.mark.parametrize(
    "sizes, causes",
    [
        ("0.3,0.45", ["0.45", "uncovered"]),
        ("0.1,0.5", ["0.1", "no job takes"]),
        ("0.5,1.5", ["1.5", "larger than the server"]),
        ("0.5,1/2", ["twice"]),
        ("0,0.5", ["above 0"]),
        ("(0.5,0.5),(1,1)", ["one number for each"]),
        ("0.5,x", ["'x'"]),
        ("", ["empty"]),
        ("absent.csv", ["absent.csv"]),
    ],
)
def test_unsound_sizes_are_named(cli, sizes, causes):
    assert cli("capacity", SYMTRI, "--sizes", sizes).refused(*causes)


@pytest.mark.parametrize(
    "words, cause",
    [
        ("verify uniform --rate 1", "-K, --types or --sizes"),
        ("verify uniform --rate 1 -K 4 --types 4", "not both"),
        ("verify uniform --rate 1 --types 4 --options 2j", "uniform grid"),
        ("verify uniform --rate 1 -K 4 --servers 0", "--servers"),
        ("capacity uniform --types 0", "--types"),
        ("capacity uniform --types 4..1", "range"),
        ("capacity uniform --policy maxweight", "needs buckets"),
        ("capacity uniform --policy fcfs -K 4", "no buckets"),
        ("capacity uniform --policy fcfs --backfill", "--backfill"),
        ("min-servers uniform --rate 5 --servers 2", "--servers"),
        ("min-servers uniform --rate 1e9", "limit"),
        ("min-k product(uniform,uniform) --rate 1 --vector --options 2j", "--vector"),
    ],
)
def test_bad_requests(cli, words, cause):
    assert cli(*words.split()).refused(cause)


def test_a_range_of_types_never_falls(tmp_path):
    curve = mrj.capacity(SYMTRI, types="1..3", plot=tmp_path / "fit.svg").curve
    assert [point.types for point in curve] == [1, 2, 3]
    assert 2 == curve[0].low < F(54, 25) <= curve[1].low <= curve[2].low
    assert "uniform grids" in (tmp_path / "fit.svg").read_text()


def test_bounds_say_where_the_hypotheses_fail():
    rows = mrj.bounds("mixture(uniform, triangular(0,0,1), durations=[1,3])", rate=2).bounds
    assert not any(row.K for row in rows) and "durations depend on size" in rows[0].reason
    # A quarter of the work has the mean 1/2, and the rest 1/3.
    assert [row.value for row in rows if row.theorem == "Lemma 7"] == [F(8, 3)]
    assert "several servers" in mrj.bounds("uniform", rate=3, servers=2).bounds[1].reason


def test_a_policy_s_limit_is_proved_only_for_fcfs(cli, tmp_path):
    law = "discrete([0.2,0.5], weights=[2,1])"
    words = ("--policy", "fcfs,best-fit", "--jobs", 10**6, "--plot", tmp_path / "l.svg", "--json")
    answer = cli("capacity", law, *words).json
    fcfs, best_fit = answer["policies"]
    assert (fcfs["grade"], answer["grade"], best_fit["grade"]) == ("exact", "exact", "simulated")
    assert best_fit["low"] < 3 * (math.sqrt(185) - 5) / 8 < best_fit["high"] < 10 / 3
    assert answer["boundary_high_exact"] == "10/3" and best_fit["given_away"][0] > 0
    assert "max_rate_exact" not in json.dumps(best_fit)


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


def test_printed_sizes_can_be_given_back():
    assert "1/3, 2/3." in str(mrj.capacity("discrete([1/3,2/3])", types=2))


def test_jobs_of_no_time_that_fit_no_server_are_not_called_stable(tmp_path):
    flags = on_machines(tmp_path, [], ["12,0", "12,0", "8,4"]) | {"run_time": "run"}
    flags["workload"].write_text("a,b,run\n5,0,10\n7,0,20\n7,1,0\n2,2,30\n")
    verdicts = [mrj.verify(**flags, K=K, rate=0.5).verdict for K in (2, 3)]
    assert verdicts == ["undecided", "stable"] and mrj.min_k(**flags, rate=0.5).stable_K == (3, 3)


def test_rounding_does_not_decide_what_binds_every_policy():
    # Two jobs fit a server, and K = 2 proves it, with slots that fill both resources.
    result = mrj.capacity("product(discrete([0.3]),discrete([0.5]))", servers=2)
    assert result.resource_use == pytest.approx((0.6, 1))
    assert (result.max_rate, result.binding_resource) == (4, "resource 2")
