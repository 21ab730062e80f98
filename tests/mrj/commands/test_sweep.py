import csv
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import psutil
import pytest

from mrj.commands.simulate import simulate
from mrj.commands.sweep import sweep
from verifier.basics.errors import InputError

SMALL = "sweep uniform --policy fcfs,maxweight -K 4 --options 2j --rate 1,1.2 --seed 0..1"
SMALL = [*SMALL.split(), "--jobs", 20_000]
LONG = ["sweep", "uniform", "--policy=fcfs", "--rate=1", "--seed=0..39", "--jobs=150000"]


def test_every_combination_is_one_row(cli, tmp_path):
    path, picture = tmp_path / "s.csv", tmp_path / "s.svg"
    run = cli(*SMALL, "-K", 8, "--workers", 1, "-o", path, "--plot", picture)
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert run.code == 0
    assert "Swept 12 points" in run.text
    assert [(row["label"], row["rate"], row["seed"]) for row in rows] == [
        (label, rate, seed)
        for label in ("2J 4-EMW", "2J 8-EMW", "FCFS")
        for rate in ("1.0", "1.2")
        for seed in "01"
    ]
    assert {(row["format"], row["version"]) for row in rows} == {("mrj-sweep", "1")}
    assert "2J 8-EMW" in picture.read_text()


def test_the_flags_mean_what_they_mean_to_simulate():
    flags = {"policy": "maxweight", "K": 4, "options": "2j", "weights": "nominal", "seed": 3}
    flags |= {"load": 0.6, "duration": "lognormal", "jobs": 20_000}
    (row,), alone = sweep("uniform", **flags).points, simulate("uniform", **flags)
    assert (row.rate, row.load, row.label) == (1.2, 0.6, alone.label)
    assert (row.ci_low, row.ci_high) == pytest.approx(alone.ci, rel=1e-6)


def test_without_k_each_rate_gets_its_minimal_k_or_is_skipped(cli):
    words = "sweep uniform --policy maxweight --options 2j --rate 1.8,1.9,2 --jobs 1000 --workers 1"
    points = cli(*words.split(), "--json").json["points"]
    assert [point["K"] for point in points] == [[10], [20], None]
    assert points[2]["verdict"] == "skipped"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--policy fcfs", "--rate"),
        ("--policy fcfs --rate 1 --load 0.5", "not both"),
        ("--policy fcfs --rate 0,1", "above 0"),
        ("--policy fcfs,fifo --rate 1", "unknown policy"),
        ("--policy fcfs --rate 1 --seed 0.5", "whole numbers"),
        ("--policy fcfs --rate 1 --seed=-1", "--seed"),
        ("--policy fcfs --rate 1..1000 --seed 0..999", "at most 100,000"),
        ("--policy maxweight --rate 1 -K 4,6 --options 2b", "power of 2"),
        ("--policy fcfs --rate 1 --resample", "for traces"),
        ("--policy fcfs --rate 1 --workers 0", "--workers"),
        ("--policy fcfs --rate 1 --plot s.csv", "picture format"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, tmp_path, words, cause):
    assert cli("sweep", "uniform", *words.split(), "-o", tmp_path / "s.csv").refused(cause)
    assert not list(tmp_path.iterdir())


def test_the_file_is_the_same_on_one_core_two_cores_and_a_cluster(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    trace = tmp_path / "jobs.csv"
    trace.write_text("cpu\n0.2\n0.9\n0.5\n0.4\n")
    words, files = ["sweep", trace, *SMALL[2:]], [tmp_path / f"{n}.csv" for n in range(3)]
    cli(*words, "--workers", 1, "-o", files[0])
    cli(*words, "--workers", 2, "-o", files[1])
    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    settings |= {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **settings) as cluster:
        run = cli(*words, "--scheduler", cluster.scheduler_address, "-o", files[2])
        assert cluster.scheduler.n_tasks >= 8
    assert (run.code, files[0].read_text().count("\n")) == (0, 9)
    assert files[0].read_bytes() == files[1].read_bytes() == files[2].read_bytes()


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{reserved.getsockname()[1]}"


def test_a_scheduler_that_does_not_answer_is_named(cli, monkeypatch, closed_port):
    pytest.importorskip("distributed")
    monkeypatch.setattr("sim.sweep.cluster.CONNECT_SECONDS", 0.3)
    assert cli(*SMALL, "--scheduler", closed_port).refused("no Dask scheduler", closed_port)


def test_workers_and_a_scheduler_are_refused_together(cli, tmp_path, closed_port):
    run = cli(*SMALL, "--workers", 2, "--scheduler", closed_port, "-o", tmp_path / "s.csv")
    assert run.refused("not both") and not list(tmp_path.iterdir())


def test_without_dask_the_extra_is_named(cli, monkeypatch, closed_port):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert cli(*SMALL, "--scheduler", closed_port).refused(".[dask]")


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_killed_and_then_interrupted_sweep_loses_no_point_and_leaves_no_worker(cli, tmp_path):
    path, straight = tmp_path / "stopped.csv", tmp_path / "straight.csv"

    def saved():
        return path.read_bytes().count(b"\n") - 1 if path.exists() else 0

    def stopped_by(send, number):
        command = [sys.executable, "-m", "mrj", *LONG, "--workers", "2", "-o", path]
        before = saved()
        with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as child:
            wait_until(lambda: saved() >= before + 2 or child.poll() is not None)
            workers = psutil.Process(child.pid).children(recursive=True)
            send(child.pid, number)
            wait_until(lambda: all(map(is_gone, workers)))
            assert len(workers) >= 2
            return child.wait(), child.stderr.read()

    assert stopped_by(os.kill, signal.SIGKILL)[0] == -signal.SIGKILL
    # A terminal sends Ctrl-C to the whole process group.
    code, errors = stopped_by(os.killpg, signal.SIGINT)
    assert (code, errors.strip()) == (130, b"mrj: interrupted")
    kept = saved()
    assert 4 <= kept < 40
    assert cli(*LONG, "--workers", 1, "-o", path, "--json").json["resumed"] == kept
    cli(*LONG, "--workers", 1, "-o", straight)
    assert path.read_bytes() == straight.read_bytes()


def test_a_file_of_version_1_opens_whole(cli, tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "sweep-1.csv"
    copy = tmp_path / "sweep.csv"
    copy.write_bytes(stored.read_bytes())
    flags = ["--policy", "fcfs,maxweight", "-K", "3,4", "--rate", "0.5,3", "--jobs", 2000]
    found = cli("sweep", "product(uniform,uniform)", *flags, "-o", copy, "--json").json
    assert found["resumed"] == len(found["points"]) == 4
    assert found["points"][0]["K"] == [3, 4]
    assert copy.read_bytes() == stored.read_bytes()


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
    stored, copy = Path(__file__).parents[1] / "stored" / "sweep-2.csv", tmp_path / "sweep.csv"
    copy.write_bytes(stored.read_bytes())
    flags = "--policy fcfs,maxweight --sizes 0.3,1 --servers 2 --rate 1,9 --jobs 2000 --json"
    found = cli("sweep", "discrete([0.3,1], durations=[1,4])", *flags.split(), "-o", copy).json
    assert found["resumed"] == len(found["points"]) == 4
    assert (found["points"][0]["sizes"], found["points"][0]["servers"]) == ([[0.3], [1]], 2)
    assert copy.read_bytes() == stored.read_bytes()
