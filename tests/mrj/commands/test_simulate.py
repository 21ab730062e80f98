import pytest

from mrj.cli import _progress_bar
from mrj.commands.simulate import simulate
from sim.durations import DURATIONS
from sim.policy import POLICIES, WEIGHTS
from sim.rules.greedy import ORDERS
from sim.system import COMPILING
from tests.strategies import WORKED
from verifier.basics.errors import InputError
from verifier.options.sets import SETS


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
    assert keys["quantiles"]["0.5"] == pytest.approx(1.386, rel=0.05)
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
    text = cli("simulate", "--help").text.replace("- ", "-")
    assert all(name in text for name in (*POLICIES, *DURATIONS, *ORDERS, *WEIGHTS))


def test_compiling_is_announced_once_without_a_progress_bar(capsys):
    with _progress_bar() as progress:
        for task in ("Simulating FCFS", COMPILING, COMPILING):
            progress(task, 0, None)
    assert capsys.readouterr().err == f"{COMPILING}.\n"


def test_counts_may_be_written_as_people_write_them(cli):
    words = "simulate", "uniform", "--rate", 1, "--policy", "fcfs", "--json", "--jobs"
    assert [cli(*words, jobs).json["jobs"] for jobs in ("2e3", "2,000")] == [2000, 2000]
    assert cli(*words, "2000.5").refused("--jobs", "whole number")


def test_the_help_names_every_policy_and_set(cli):
    text = cli("simulate", "--help").text.replace("- ", "-")
    assert all(name in text for name in (*POLICIES, *SETS))
