import dataclasses
import json
import shutil
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import mrj
from tests.strategies import SYMTRI, TRI, WORKED


def test_verify_has_an_exit_code_and_a_witness_for_each_verdict(cli):
    stable, unstable = (
        cli("verify", "uniform", "--rate", 1.9, "-K", k, "--json") for k in (20, 19)
    )
    assert (stable.code, stable.json["verdict"], stable.json["K"]) == (0, "stable", [20])
    assert sum(Fraction(entry["weight_exact"]) for entry in stable.json["beta"]) == 1
    assert stable.json["headroom"] == pytest.approx(40 / 21 / 1.9 - 1)
    assert (unstable.code, unstable.json["max_rate_exact"]) == (1, "19/10")
    assert sum(Fraction(entry["price_exact"]) for entry in unstable.json["prices"]) == 10
    undecided = cli("verify", "truncnorm(0.5,1)", "--rate", "4/3", "-K", 2)
    assert undecided.code == 3 and "straddle" in undecided.text


def test_a_person_gets_a_sentence_the_headroom_and_tables(cli):
    text = cli("verify", WORKED, "--rate", 1.2, "-K", 2).text
    assert text.startswith("Stable: rate 1.2 at K = 2")
    assert all(part in text for part in ("Headroom 25%", "{1, 1} 0.5", "Bottleneck"))


@pytest.mark.parametrize(
    "words, cause",
    [
        *[
            (["verify", "uniform", "-K", 4, "--rate", rate], "rate")
            for rate in (0, -1, "nan", "inf", "1e999")
        ],
        *[
            (["verify", "uniform", "--rate", 1, "-K", k], "K")
            for k in (0, -3, 2.5, "4,4", 16385, "")
        ],
        (["verify", "product(uniform,uniform)", "--rate", 1, "-K", 1025], "limit"),
        (["verify", "uniform", "-K", 4], "--rate"),
        (["verify", "uniform", "-K", 4, "--rate", 1, "--load", 0.5], "not both"),
        (["verify", "uniform", "-K", 6, "--rate", 1, "--options", "2b"], "power of 2"),
        (["verify", "uniform", "-K", 4, "--rate", 1, "--options", "ful"], "did you mean 'full'"),
        (["verify", "uniform", "-K", 4, "--rate", 1, "--method", "hul"], "did you mean 'hull'"),
        (["verify", "uniform", "-K", 4, "--rate", 1, "--column", "cpu"], "for trace files"),
        (["verify", "uniform", "-K", 4, "--rate", 1, "--certificate", "no/such/p.json"], "folder"),
        (["verify", "absent.csv", "-K", 4, "--rate", 1], "absent.csv"),
        (["min-k", "uniform", "--rate", 1, "--max-k", 10**6], "limit"),
        (["min-k", "uniform", "--rate", 1, "--time-limit", 0], "time limit"),
        (["min-k", "product(uniform,uniform)", "--rate", 1, "--options", "xp"], "one resource"),
        (["capacity", "uniform", "-K", "9..3"], "upward"),
        (["capacity", "uniform", "-K", "1..4", "--plot", "a.txt"], ".png"),
        (["capacity", "uniform", "--options", "2j"], "give -K"),
        (["options", "-K", 500, "--options", "x"], "same stability region"),
        (["options", "-K", 8, "--options", "tailored"], "workload"),
        (["nmsr", "uniform", "--rate", 1, "-K", 4, "--alpha", 0], "α"),
        (["nmsr", "uniform", "--rate", 1, "-K", 4, "-o", "chain.txt"], ".graphml"),
        (["options", "-K", 8, "--column", "a"], "for a trace"),
        (["check", "absent.json"], "absent.json"),
        (["verfy"], "did you mean 'verify'"),
        (["verify", "uniform", "--rat", 1], "--rate"),
    ],
)
def test_bad_input_is_refused_briefly(cli, words, cause):
    run = cli(*words)
    assert run.refused(cause), run


def test_an_internal_error_is_not_read_as_unstable(cli, monkeypatch):
    monkeypatch.setattr("mrj.commands.verify.decide", lambda *arguments: 1 / 0)
    run = cli("verify", "uniform", "--rate", 1, "-K", 2)
    assert run.code == 3 and "internal error" in run.err and "Traceback" not in run.err


def test_the_hull_test_keeps_to_a_time_limit(cli):
    run = cli(
        "verify",
        "uniform",
        "--rate",
        1.5,
        "-K",
        24,
        "--method",
        "hull",
        "--time-limit",
        "1e-9",
        "--json",
    )
    assert (run.code, run.err, run.json["high_exact"]) == (3, "", "48/25")


def test_min_k_and_check(cli, tmp_path):
    proof = tmp_path / "proof.json"
    run = cli("min-k", SYMTRI, "--rate", 2.3, "--certificate", proof)
    assert run.code == 0 and "K = 50 is the smallest" in run.text and "51 and 52 fail" in run.text
    assert len(json.loads(proof.read_text())["certificates"]) == 50
    assert cli("check", proof, "--json").json["masses_checked"]
    proof.write_text(proof.read_text().replace('"23/10"', '"12/5"'))
    assert cli("check", proof).code == 1
    proof.write_text(proof.read_text()[:-9])
    assert cli("check", proof).refused("not JSON")


def test_min_k_without_an_answer(cli):
    impossible = cli("min-k", SYMTRI, "--rate", 2.4, "--options", "2j", "--json")
    assert (impossible.code, impossible.json["verdict"], impossible.json["K"]) == (
        1,
        "impossible",
        None,
    )
    limited = cli("min-k", SYMTRI, "--rate", 2.3, "--max-k", 49, "--json")
    assert (limited.code, limited.json["verdict"], limited.json["checked_to"]) == (
        3,
        "not_found",
        [49],
    )
    assert (
        "full can carry this rate, at K = 23"
        in cli("min-k", SYMTRI, "--rate", 2.2, "--options", "2j").text
    )


@pytest.mark.parametrize(
    "words", [["capacity", "-K", 2048], ["verify", "-K", 2048, "--rate", 2.397], ["capacity"]]
)
def test_a_time_limit_gives_the_bounds_so_far(cli, words):
    run = cli(*words, SYMTRI, "--time-limit", "1e-9", "--json")
    assert run.code == 3 and 0 < run.json["low"] <= 2.397 < 2.4 <= run.json["high"]


@pytest.mark.parametrize(
    "name, flags, max_rates, least",
    [
        (
            "azure_llm_conv.csv",
            {"column": "ContextTokens", "capacity": 16384},
            {16: 9.139486181, 64: 12.831804535, 1024: 14.095004965},
            {12: 36, 13.5: 120},
        ),
        (
            "alibaba_pods.csv",
            {"column": ["cpu_milli", "memory_mib"], "capacity": [128000, 786432]},
            {8: 7.123539050, 16: 9.057148809, 32: 11.296726139, 64: 11.604786690},
            {10: 20},
        ),
        (
            "borg2019.csv",
            {"column": "cpus", "capacity": 1},
            {64: 39.806551801, 256: 55.805929919, 1024: 61.507423427},
            {50: 118},
        ),
        ("nasa_ipsc.swf.gz", {}, {128: 2334592 / 309953}, {7: 32}),
    ],
)
def test_real_traces(shared, name, flags, max_rates, least):
    path = shared(f"traces/{name}")
    found = {k: float(mrj.capacity(path, K=k, **flags).max_rate) for k in max_rates}
    assert found == pytest.approx(max_rates, abs=1e-9)
    assert {rate: mrj.min_k(path, rate=rate, **flags).K[0] for rate in least} == least


def test_check_says_when_it_cannot_find_the_trace(cli, tmp_path):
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


def test_load_is_relative_to_the_boundary():
    assert mrj.verify(TRI, load=0.9, K=16).rate == Fraction(27, 10)
    bracketed = mrj.min_k(SYMTRI, load=0.9)
    assert bracketed.rate == Fraction(54, 25) and "upper end" in bracketed.notes[0]


def test_python_objects_are_workloads(tmp_path):
    law = mrj.min_k(stats.beta(1, 2), rate=2.7, certificate=tmp_path / "proof.json")
    assert (law.K, law.grade) == ((14,), "numerical")
    assert not mrj.check(tmp_path / "proof.json").masses_checked
    assert mrj.verify(stats.uniform(), rate=1.9, K=19).verdict == "undecided"
    assert mrj.capacity([stats.uniform()] * 2, K=4).max_rate == pytest.approx(32 / 23)
    assert mrj.capacity(np.array([0.5, 0.5, 1]), K=2).max_rate == Fraction(3, 2)
    atoms = stats.rv_discrete(values=([0.5, 1], [0.75, 0.25]))
    assert mrj.capacity(atoms, K=2).max_rate == Fraction(8, 5)
    for bad in (stats.norm(0.5, 0.1), stats.poisson(1), stats.beta, None):
        with pytest.raises(mrj.InputError):
            mrj.capacity(bad, K=2)


def test_results_are_frozen_and_print_as_text():
    result = mrj.verify(WORKED, rate=1, K=2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.verdict = "unstable"
    marked = dataclasses.replace(result, notes=("<b>[red]\x1b[2J",))
    assert "&lt;b&gt;" in marked._repr_html_() and "<b>[red]" in str(marked)
    assert "\x1b" not in str(marked)
    assert repr(result).startswith("<VerifyResult: Stable")


def test_the_sawtooth(cli, tmp_path):
    plot = tmp_path / "saw.svg"
    run = cli("capacity", "uniform", "-K", "1..8", "--options", "full,2b", "--plot", plot, "--json")
    values = {
        (point["options"], *point["K"]): point["max_rate_exact"] for point in run.json["curve"]
    }
    admissible = [("full", k) for k in range(1, 9)] + [("2b", k) for k in (1, 2, 4, 8)]
    assert values == {(name, k): str(Fraction(2 * k, k + 1)) for name, k in admissible}
    assert "Theorem 5" in plot.read_text()


def test_options_bounds_and_nmsr_as_json(cli, tmp_path):
    tailored = cli("options", WORKED, "-K", 2, "--options", "tailored", "--list", "--json").json
    assert tailored["count"] == len(tailored["listing"]) == 2
    row = cli("bounds", TRI, "--rate", 2.9, "--json").json["bounds"][0]
    assert [row[key] for key in ("theorem", "applies", "K", "minimal_K", "ratio")] == [
        "Theorem 4",
        True,
        [128],
        [64],
        2,
    ]
    files = [
        "-o",
        tmp_path / "chain.graphml",
        "--certificate",
        tmp_path / "c.json",
        "--plot",
        tmp_path / "c.png",
    ]
    chain = cli("nmsr", WORKED, "--rate", 0.9, "-K", 2, "--alpha", 0.25, "--json", *files).json
    assert (chain["mean_slots_exact"], chain["max_alpha"]) == (["12/13", "6/13"], None)
    assert len(list(tmp_path.iterdir())) == 3 and cli("check", tmp_path / "c.json").code == 0
    overloaded = cli("nmsr", WORKED, "--rate", 1.5, "-K", 2, "-o", tmp_path / "none.json")
    assert (
        overloaded.code == 1 and "every α" in overloaded.text and "Not written" in overloaded.text
    )
