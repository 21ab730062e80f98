import pytest

from tests.strategies import WORKED


def test_a_chain_is_written_with_its_proof_and_its_picture(cli, tmp_path):
    files = ["-o", tmp_path / "chain.graphml", "--certificate", tmp_path / "c.json"]
    files += ["--plot", tmp_path / "c.png"]
    chain = cli("nmsr", WORKED, "--rate", 0.9, "-K", 2, "--alpha", 0.25, "--json", *files).json
    assert (chain["mean_slots_exact"], chain["max_alpha"]) == (["12/13", "6/13"], None)
    assert len(list(tmp_path.iterdir())) == 3 and cli("check", tmp_path / "c.json").code == 0


def test_no_chain_is_written_at_max_rate(cli, tmp_path):
    run = cli("nmsr", WORKED, "--rate", 1.5, "-K", 2, "-o", tmp_path / "none.json")
    assert run.code == 1 and "every α" in run.text and "Not written" in run.text
    assert not list(tmp_path.iterdir())


def test_a_timed_log_is_answered_in_hours(cli, tmp_path):
    log, chain = tmp_path / "jobs.csv", tmp_path / "chain.json"
    log.write_text("cpus,seconds\n5,1800\n5,1800\n7,3600\n1,0\n")
    words = ["nmsr", log, "--column", "cpus", "--run-time", "seconds", "--capacity", 12]
    words += ["--sizes", "1,5,7", "--rate", "2/h"]
    answer = cli(*words, "-o", chain, "--json").json
    # One slot of each size: two M/M/1 queues at load 1/2. A quarter of the jobs take no time.
    assert (answer["K"], answer["ticks"], answer["types"]) == (None, [12], [[5], [7]])
    assert (answer["speeds_exact"], answer["max_rate_per_hour"]) == (["1", "1/2"], 4)
    assert answer["mean_response_hours"] == pytest.approx(1 / 2 * 1 + 1 / 4 * 2)
    assert "exponential" in answer["proved_for"]
    assert cli("check", chain, "--json").json["masses_checked"]
    assert "60 minutes" in cli(*words).text


def test_guarded_is_named_for_a_fleet_and_where_the_wait_is_long(cli, tmp_path):
    (fleet := tmp_path / "machines.csv").write_text("cpus\n12\n8\n")
    words = ("nmsr", WORKED, "-K", 2, "--rate")
    assert cli(*words, 1, "--fleet", fleet).refused("one server", "guarded")
    assert "guarded" in cli(*words, 1.4).text and "guarded" not in cli(*words, 0.5).text
