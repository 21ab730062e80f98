import math
import re
import signal
import subprocess
import sys
import time

import polars as pl
import pytest

from mrj.cli import _progress_bar
from mrj.commands.simulate import simulate
from mrj.runs import run_settings
from sim.durations import DURATIONS
from sim.policy import POLICIES, WEIGHTS
from sim.rules.greedy import ORDERS
from sim.system import COMPILING
from tests.strategies import TIMED, WORKED, erlang_response
from verifier.basics.errors import InputError
from verifier.buckets.fleet import Fleet
from verifier.options.sets import SETS
from verifier.workloads.expression import parse


@pytest.fixture
def run(cli):
    def short_run(workload, flags, *more):
        return cli("simulate", workload, "--jobs", 50_000, *flags.split(), *more)

    return short_run


def test_the_json_of_a_stable_run(run):
    result = run("discrete([1])", "--rate 1/2 --policy fcfs --json")
    keys = result.json
    assert (result.code, keys["verdict"], keys["label"], keys["K"]) == (0, "stable", "FCFS", [10])
    assert keys["ci"][0] < 2 < keys["ci"][1] and keys["seconds"] > 0
    assert keys["jobs"] == keys["completions"] + keys["present"] == 50_000
    assert keys["warm_up"] == 5000 and keys["queue_over_time"][-1][1] == keys["present"]
    assert keys["quantiles"]["0.5"] == pytest.approx(2 * math.log(2), rel=0.05)
    assert [row["type"] for row in keys["by_type"]] == [[10]]


def test_an_unstable_run_stops_early_with_no_mean_and_exits_0(cli):
    words = "simulate", "uniform", "--rate", 3, "--policy", "first-fit"
    result = cli(*words, "--json")
    keys = result.json
    assert (result.code, keys["verdict"]) == (0, "unstable")
    assert keys["mean_response"] is None and keys["ci"] is None and keys["jobs"] < 100_000
    assert "unstable in simulation, as more than 300 jobs" in cli(*words, "--max-queue", 300).text


def test_a_short_run_is_inconclusive(run):
    text = run("uniform", "--rate 1 --policy lsf --jobs 200").text
    assert "Inconclusive" in text and "raise --jobs" in text


def test_without_k_the_minimal_stable_one_is_used(run):
    text = run("uniform", "--rate 1.8 --policy maxweight --options 2j --backfill").text
    assert text.startswith("2J 10-EMW-B on uniform") and "K = 10 is the minimal stable K" in text


def test_many_types_share_the_rows_of_the_table(run):
    text = run("uniform", "--load 0.5 --policy maxweight -K 64 --backfill-order decreasing").text
    assert "64-MW-B (decreasing)" in text and "1 to 6" in text and "61 to 64" in text


def test_other_durations_are_noted_and_get_no_prediction(run):
    keys = run(WORKED, "--rate 0.9 --policy nmsr --duration lognormal --json").json
    assert "assume exponential" in keys["notes"][-1]
    assert keys["predicted_response"] is None and keys["preemptions"] == 0


def test_a_saved_chain_runs_as_the_one_that_was_designed(cli, run, tmp_path):
    chain = tmp_path / "chain.json"
    assert cli("nmsr", WORKED, "--rate", 0.9, "-K", 2, "--alpha", "1/4", "-o", chain).code == 0
    designed = run(WORKED, "--rate 0.9 --policy nmsr -K 2 --alpha 1/4 --json").json
    loaded = run(WORKED, "--rate 0.9 --policy nmsr --json --chain", chain).json
    assert designed["predicted_response"] == pytest.approx(5.974230)
    assert (loaded["mean_response"], loaded["K"]) == (designed["mean_response"], [2])

    def with_chain(workload, flags=""):
        return run(workload, f"--rate 0.9 --policy nmsr {flags} --chain", chain)

    assert with_chain(WORKED, "-K 4").refused("its own K")
    assert with_chain(WORKED, "--options 2j").refused("its own options")
    assert with_chain("product(uniform,uniform)").refused("number of resources")
    chain.write_text("{}")
    assert with_chain(WORKED).refused("not a chain")


def test_a_trace_in_order_and_resampled(run, tmp_path):
    trace = tmp_path / "jobs.csv"
    trace.write_text("cores\n" + "1\n" * 500 + "4\n" * 500)
    flags = "--column cores --capacity 4 --rate 1.2 --policy first-fit --json"
    replayed, resampled = run(trace, flags).json, run(trace, flags, "--resample").json
    assert "in their order, 50.0 times over" in replayed["notes"][-1]
    assert replayed["rows_used"] == 1000 and "in their order" not in str(resampled["notes"])
    assert replayed["mean_response"] > 2 * resampled["mean_response"]


@pytest.mark.parametrize("rate", [1.2, 3])
def test_the_plot(run, tmp_path, rate):
    picture = tmp_path / "queue.svg"
    assert run("uniform", f"--rate {rate} --policy fcfs --plot", picture).code == 0
    assert "jobs in the system" in picture.read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--rate 1 --policy frist-fit", "did you mean 'first-fit'"),
        ("--policy fcfs", "--rate"),
        ("--rate 0 --policy fcfs", "above 0"),
        ("--rate 1e-9 --policy fcfs", "precision"),
        ("--rate 1 --policy fcfs --jobs 5", "at least 100"),
        ("--rate 1 --policy fcfs --seed -1", "--seed"),
        ("--rate 1 --policy fcfs --duration pareto", "unknown duration"),
        ("--rate 1 --policy fcfs --backfill", "is for maxweight"),
        ("--rate 1 --policy lsf --options 2j", "is for maxweight and nmsr"),
        ("--rate 1 --policy fcfs --max-queue 0", "above 0"),
        ("--rate 1 --policy fcfs --max-queue 99999999", "at most"),
        ("--rate 1 --policy fcfs --plot queue.txt", ".png"),
        ("--rate 1 --policy fcfs --resample", "trace"),
        ("--rate 1 --policy maxweight --alpha 1", "is for nmsr"),
        ("--rate 1 --policy maxweight --weights true", "unknown score"),
        ("--rate 1 --policy maxweight --backfill-order up", "unknown backfilling order"),
        ("--rate 1 --policy maxweight --options 2b -K 12", "power of 2"),
        ("--rate 2 --policy maxweight", "give -K"),
        ("--rate 1 --policy nmsr --backfill", "only for preemptive policies"),
        ("--rate 0.5 --policy nmsr -K 1 --alpha 1e12", "smaller α"),
    ],
)
def test_bad_input(run, flags, cause):
    assert run("uniform", flags).refused(cause)


@pytest.mark.parametrize("wrong", [{"jobs": 1000.5}, {"max_queue": "many"}, {"policy": None}])
def test_python_arguments_are_checked_too(wrong):
    with pytest.raises(InputError):
        simulate("uniform", **{"rate": 1, "policy": "fcfs", **wrong})


def test_the_help_names_every_choice(cli):
    entries = cli("simulate", "--help").out.split("\n  --")
    words = {
        entry.split()[0]: set(re.findall(r"[\w-]+", re.sub(r"-\n +", "-", entry)))
        for entry in entries
    }
    for flag, choices in {
        "policy": POLICIES,
        "options": SETS,
        "duration": DURATIONS,
        "backfill-order": ORDERS,
        "weights": WEIGHTS,
    }.items():
        assert set(choices) <= words[flag], flag


def test_compiling_is_announced_once_without_a_progress_bar(capsys):
    with _progress_bar() as progress:
        for task in ("Simulating FCFS", COMPILING, COMPILING):
            progress(task, 0, None)
    assert capsys.readouterr().err == f"{COMPILING}.\n"


def test_counts_may_be_written_as_people_write_them(cli):
    words = "simulate", "uniform", "--rate", 1, "--policy", "fcfs", "--json", "--jobs"
    assert [cli(*words, jobs).json["jobs"] for jobs in ("2e3", "2,000")] == [2000, 2000]
    assert cli(*words, "2000.5").refused("--jobs", "whole number")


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
def test_bad_input_for_a_log(on_log, flags, cause):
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
