"""`simulate` and `sweep` with run times, sizes and fleets, and the table of jobs."""

import csv
import signal
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import pytest

from mrj.commands.simulate import simulate
from mrj.commands.sweep import sweep
from mrj.runs import run_settings
from tests.strategies import TIMED, erlang_response
from verifier.basics.errors import InputError
from verifier.buckets.fleet import Fleet
from verifier.workloads.expression import parse

TIMES = "--column cpus --capacity 2 --submit-time submit --run-time run"


@pytest.fixture
def log(tmp_path):
    """The mean run time is an hour, and four jobs come in eight hours."""
    path = tmp_path / "log.csv"
    path.write_text("cpus,submit,run\n2,1800,3600\n1,0,7200\n1,1800,1800\n1,28800,1800\n")
    return path


@pytest.fixture
def on_log(cli, log):
    return lambda command, flags, *more: cli(command, log, *f"{TIMES} {flags}".split(), *more)


@pytest.mark.parametrize(("suffix", "read"), [("csv", pl.read_csv), ("parquet", pl.read_parquet)])
def test_a_replay_and_its_table(on_log, tmp_path, suffix, read):
    path = tmp_path / f"jobs.{suffix}"
    keys = on_log("simulate", "--replay --policy fcfs --json -o", path).json
    assert (keys["mean_wait"], keys["verdict"], keys["ci"]) == ((5400 + 9000) / 4, None, None)
    assert keys["mean_slowdown"] == pytest.approx((1 + 2.5 + 6 + 1) / 4)
    assert (keys["rate_per_hour"], keys["warm_up"], keys["present"]) == (0.5, 0, 0)
    assert read(path).select("job", "row", "arrival", "start", "wait", "need").rows() == [
        (1, 2, 0, 0, 0, 0.5),
        (2, 1, 1800, 7200, 5400, 1),
        (3, 3, 1800, 10800, 9000, 0.5),
        (4, 4, 28800, 28800, 0, 0.5),
    ]
    assert sorted(each.name for each in tmp_path.iterdir()) == [path.name, "log.csv"]


def test_a_timed_trace_is_answered_in_real_units(on_log, tmp_path):
    picture = tmp_path / "queue.svg"
    text = on_log("simulate", "--replay --policy fcfs --rate 1/h --plot", picture).text
    assert "mean wait 67.5 minutes" in text and "2 times the log's" in text
    assert "time, in hours" in picture.read_text()
    text = on_log("simulate", "--policy fcfs --rate recorded --jobs 5000").text
    assert "at 0.5 jobs an hour (rate 0.5)" in text and "of waiting" in text


def test_a_replay_rounds_no_job_by_default_and_runs_on_a_fleet(on_log):
    assert on_log("simulate", "--replay --policy maxweight --rate 9 --json").json["K"] == [2]
    keys = on_log("simulate", "--replay --policy fcfs --servers 2 --json").json
    assert keys["mean_wait"] == 0
    assert keys["utilisation"] == pytest.approx([(7200 * 2 + 3600) / (4 * 30600)])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--replay --jobs 1000", "leave out --jobs"),
        ("--replay --resample", "leave out --resample"),
        ("--replay --duration lognormal", "leave out --duration"),
        ("--replay --rate 1e-12", "precision"),
        ("--rate 1 -o jobs.txt", ".parquet"),
        ("--rate 1 -o jobs.csv --jobs 1e10", "at most"),
        ("--rate 1 -K 4 --types 2", "not both"),
        ("--rate 1 -K auto", "is for maxweight"),
    ],
)
def test_bad_input(on_log, flags, cause):
    assert on_log("simulate", f"--policy fcfs {flags}").refused(cause)


def test_the_table_never_replaces_the_trace(on_log, log):
    assert on_log("simulate", "--policy fcfs --replay -o", log).refused("another")


def test_a_fleet_of_equal_servers_is_an_mmc_queue_and_names_each_job_s_server(tmp_path):
    path = tmp_path / "jobs.parquet"
    run = simulate("discrete([0.6])", policy="fcfs", servers=5, rate=4, jobs=10**5, output=path)
    assert run.mean_response == pytest.approx(erlang_response(5, 4), rel=0.05)
    assert run.utilisation == pytest.approx([0.6 * 4 / 5], rel=0.02)
    table = pl.read_parquet(path)
    assert table["job"].to_list() == list(range(1, 10**5 + 1))
    assert table["finish"].null_count() == run.present
    assert table["server"].null_count() == table["start"].null_count()
    for server in range(1, 6):
        jobs = table.filter(server=server).drop_nulls().sort("start")
        assert len(jobs) > 10**4 and (jobs["start"][1:] >= jobs["finish"][:-1]).all()


def test_a_run_that_is_cut_off_writes_the_jobs_that_it_counts(tmp_path):
    path = tmp_path / "jobs.csv"
    run = simulate("uniform", policy="fcfs", rate=3, jobs=20_000, max_response=50, output=path)
    table = pl.read_csv(path)
    assert len(table) == run.jobs < 2000 and table["finish"].null_count() == run.present


def test_a_busy_fleet_gets_a_run_that_is_long_in_time():
    fleet = parse("uniform").on(Fleet.identical(1, 5000))
    busy = run_settings(fleet, 8000, None, None, False, None, 1000)
    assert (busy["jobs"], busy["cut_offs"].queue) == (8 * 10**6, 8 * 10**5)
    assert run_settings(fleet, 8000, 200_000, None, False, None, 1000)["warm_up"] == 0.4
    alone = run_settings(parse("uniform"), 8000, None, None, False, None, 1000)
    assert (alone["jobs"], alone["cut_offs"].queue) == (10**6, 10**4)


def test_sizes_that_repeat_a_grid_give_its_schedule():
    flags = {"policy": "maxweight", "rate": 1.3, "jobs": 20_000}
    on_grid, listed = (
        simulate("uniform", K=4, **flags),
        simulate("uniform", sizes="0.25,0.5,0.75,1", **flags),
    )
    assert listed.mean_response == on_grid.mean_response and listed.by_type == on_grid.by_type
    assert (listed.K, listed.types, listed.ticks, listed.label) == (None, 4, (4,), "4-size-MW")


def test_on_a_fleet_a_rounding_policy_gets_stable_buckets():
    run = simulate("uniform(0,0.1)", policy="maxweight", servers=3, rate=40, jobs=30_000)
    assert run.types and run.throughput == pytest.approx(40, rel=0.03)
    with pytest.raises(InputError, match="carry only"):
        simulate("discrete([0.6])", policy="maxweight", servers=3, rate=3)


def test_nmsr_s_prediction_holds_with_the_types_own_means():
    run = simulate(TIMED, policy="nmsr", K=2, rate=0.6)
    assert run.mean_response == pytest.approx(run.predicted_response, rel=0.02)
    mixed = {"workload": "discrete([0.4,0.5,1], durations=[1,9,4])", "policy": "nmsr", "K": 2}
    assert simulate(**mixed, rate=0.6, jobs=1000).predicted_response is None
    run = simulate(**mixed, rate=0.6, duration="exponential")
    assert run.mean_response == pytest.approx(run.predicted_response, rel=0.02)


def test_grids_fitted_sizes_and_the_adaptive_k_share_an_axis():
    found = sweep(
        "uniform", policy="maxweight", K="4,auto", types="2,3", rate=1, jobs=1000, workers=1
    )
    assert [(row.label, row.K, row.types) for row in found.points] == [
        ("4-MW", (4,), None),
        ("2-size-MW", None, 2),
        ("3-size-MW", None, 3),
        ("auto-MW", None, None),
    ]


SWEEP = "--policy fcfs,maxweight --sizes 1,2 --rate 0.25..0.5:0.25/h --jobs 1000 --workers 1"


def test_a_sweep_of_a_timed_trace_resumes_only_itself(on_log, log, tmp_path):
    path = tmp_path / "sweep.csv"
    fresh = on_log("sweep", f"{SWEEP} --json -o", path).json
    again = on_log("sweep", f"{SWEEP} --json -o", path).json
    assert again["resumed"] == 4 and again["points"] == fresh["points"]
    first = next(csv.DictReader(path.read_text().splitlines()))
    assert [first[name] for name in ("version", "sizes", "rate_per_hour", "duration")] == [
        *("2", "0.5 1.0", "0.25", "recorded")
    ]
    for change in ("--servers 2", "--sizes 2", "--duration exponential"):
        assert on_log("sweep", f"{SWEEP} {change} -o", path).refused("a different sweep")


def test_other_run_times_of_the_same_mean_make_another_sweep(tmp_path):
    def run(times):
        frame = pl.DataFrame({"share": [0.5, 1.0], "run": times})
        flags = {"policy": "fcfs", "rate": 0.5, "jobs": 100, "output": tmp_path / "sweep.csv"}
        return sweep(frame, column="share", run_time="run", **flags)

    run([1, 3])
    with pytest.raises(InputError, match="a different sweep"):
        run([3, 1])


def test_a_file_of_version_2_opens_whole(cli, tmp_path):
    stored, copy = Path(__file__).parent / "stored" / "sweep-2.csv", tmp_path / "sweep.csv"
    copy.write_bytes(stored.read_bytes())
    flags = "--policy fcfs,maxweight --sizes 0.3,1 --servers 2 --rate 1,9 --jobs 2000 --json"
    found = cli("sweep", "discrete([0.3,1], durations=[1,4])", *flags.split(), "-o", copy).json
    assert found["resumed"] == len(found["points"]) == 4
    assert (found["points"][0]["sizes"], found["points"][0]["servers"]) == ([[0.3], [1]], 2)
    assert copy.read_bytes() == stored.read_bytes()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_while_the_table_is_written_leaves_the_old_file(tmp_path):
    path = tmp_path / "jobs.parquet"
    path.write_text("old")
    words = ["simulate", "uniform", "--rate", "1", "--policy", "fcfs", "--jobs", "3e6", "-o"]
    with subprocess.Popen(
        [sys.executable, "-m", "mrj", *words, path], stderr=subprocess.PIPE
    ) as child:
        while child.poll() is None and not any(p.stat().st_size for p in tmp_path.glob(".*.tmp")):
            time.sleep(0.005)
        child.send_signal(signal.SIGINT)
        assert (child.wait(), child.stderr.read().strip()[-16:]) == (130, b"mrj: interrupted")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
