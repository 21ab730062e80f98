"""`mrj check` reads a certificate's trace and list of machines again, where it can find them."""

import json
import shutil
from pathlib import Path

import pytest

from tests.strategies import FIVE_SEVEN
from tests.verifier.forgeries import priced
from verifier import checker

LOG = ("jobs.csv", "--column", "cpus", "--run-time", "seconds")
FLEET = ("--fleet", "machines.csv", "--fleet-column", "cpus")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Jobs of 5 and 7 bring equal work, in a mean of half an hour. Those of 1 bring none."""
    monkeypatch.chdir(tmp_path)
    Path("jobs.csv").write_text("cpus,seconds\n5,1800\n5,1800\n7,3600\n1,0\n")
    Path("machines.csv").write_text("cpus\n12\n12\n12\n8\n8\n")


@pytest.fixture
def certified(cli):
    def make(*words):
        assert cli("verify", *words, "-K", 12, "--rate", 7.9, "--certificate", "p.json").code == 0
        return json.loads(Path("p.json").read_text())

    return make


def rechecked(cli, document):
    Path("q.json").write_text(json.dumps(document))
    return cli("check", "q.json")


def test_the_masses_and_the_servers_are_read_again(cli, certified):
    document = certified(*LOG, *FLEET)
    run = cli("check", "p.json")
    assert "work masses are those of jobs.csv" in run.text and "those of machines.csv" in run.text
    assert "15.8 jobs an hour" in run.text

    for key, value, failure in [("count", 3, "1 more"), ("capacity", [9], "capacity 9")]:
        forged = json.loads(json.dumps(document))
        forged["servers"][1][key] = value
        assert "stable" in checker.check(forged)
        run = rechecked(cli, forged)
        assert run.code == 1 and failure in run.text


def test_a_list_of_machines_that_has_moved(cli, certified):
    certified(*LOG, *FLEET)
    Path("machines.csv").rename("moved.csv")
    answer = cli("check", "p.json", "--json").json
    assert (answer["valid"], answer["masses_checked"], answer["fleet_checked"]) == (
        True,
        False,
        False,
    )
    assert "masses and the servers" in answer["notes"][0] and "--fleet" in answer["notes"][0]
    assert cli("check", "p.json", "--fleet", "moved.csv", "--json").json["fleet_checked"]
    assert cli("check", "p.json", "--fleet", "jobs.csv").code == 1
    assert cli("check", "p.json", "--fleet", "absent.csv").refused("cannot read")


def test_an_expression_needs_no_list_of_machines_for_its_masses(cli, certified):
    certified(FIVE_SEVEN, *FLEET)
    assert cli("check", "p.json", "--json").json["fleet_checked"]
    Path("machines.csv").unlink()
    run = cli("check", "p.json")
    assert "Valid for the servers that it lists" in run.text and "masses are those of" in run.text


def test_equal_servers_have_no_list_to_read(cli, certified):
    certified(*LOG, "--capacity", 12, "--servers", 4)
    answer = cli("check", "p.json", "--json").json
    assert answer["masses_checked"] and answer["fleet_checked"] is None
    assert cli("check", "p.json", "--fleet", "machines.csv").refused("this is not one")


def test_version_1_of_a_timed_log_is_false_even_without_the_log(cli, certified):
    source = certified(*LOG, "--capacity", 12, "--servers", 4)["workload"]
    Path("jobs.csv").unlink()
    run = rechecked(cli, priced(1, 1, {1: 1}, {1: 1}, workload=source))
    assert run.code == 1 and "run times" in run.text


def test_a_certificate_is_read_once(cli, certified, monkeypatch):
    certified(*LOG, *FLEET)
    reads, read = [], checker.read_claim
    monkeypatch.setattr(checker, "read_claim", lambda part: reads.append(part) or read(part))
    assert (cli("check", "p.json").code, len(reads)) == (0, 1)


def test_a_trace_that_has_moved_or_changed(cli, tmp_path):
    trace, moved, proof = tmp_path / "jobs.csv", tmp_path / "moved.csv", tmp_path / "proof.json"
    trace.write_text("cpus\n1\n2\n2\n")
    words = ["verify", trace, "--column", "cpus", "--capacity", 4, "--rate", 2, "-K", 4]
    assert cli(*words, "--certificate", trace).refused("is the trace")
    cli(*words, "--certificate", proof)
    assert cli("check", proof, "--json").json["masses_checked"]
    shutil.move(trace, moved)
    assert "was not found" in cli("check", proof).text
    assert cli("check", proof, "--trace", moved, "--json").json["masses_checked"]
    trace.write_text("cpus\n4\n")
    assert "has changed" in cli("check", proof).text
    assert cli("check", proof, "--trace", trace).code == 1


def test_a_check_is_given_up_at_its_time_limit(cli, certified, monkeypatch):
    def endless(part):
        while True:
            pass

    certified(FIVE_SEVEN, *FLEET)
    monkeypatch.setattr(checker, "read_claim", endless)
    assert cli("check", "p.json", "--time-limit", 0.01).refused("0.01 seconds", "--time-limit")
