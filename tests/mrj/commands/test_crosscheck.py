from dataclasses import replace
from fractions import Fraction

import pytest

from proofs_checks.crosscheck import claims, prediction
from proofs_checks.crosscheck.filling import Filling
from proofs_checks.crosscheck.runs import Budget
from sim.policy import Policy
from verifier.basics.rationals import Interval
from verifier.workloads.expression import parse

SETTING = ("-K", 2, "--options", "2j", "--workers", 1)


def scale_the_prediction(monkeypatch, factor):
    honest = prediction.predict

    def scaled(*arguments):
        found = honest(*arguments)
        return replace(found, max_rate=Interval.point(found.max_rate.low * Fraction(factor)))

    monkeypatch.setattr(prediction, "predict", scaled)


def test_a_sorted_trace_agrees_because_it_is_resampled(cli, tmp_path):
    trace, picture = tmp_path / "jobs.csv", tmp_path / "growth.svg"
    trace.write_text("cpu\n" + "0.3\n" * 200_000 + "0.7\n" * 100_000)
    run = cli("crosscheck", trace, *SETTING, "--plot", picture, "--json")
    answer = run.json
    assert (run.code, answer["agree"], answer["max_rate_exact"]) == (0, True, "3/2")
    assert {(check["claim"], check["status"]) for check in answer["checks"]} == {
        (claim, "agree")
        for claim in ("boundary", "stable", "unstable", "priced growth", "mean response")
    }
    assert answer["boundary"]["low"] < 1.5 < answer["boundary"]["high"]
    # Backfilling puts 0.3 beside 0.7, which rounding forbids.
    assert answer["backfill_boundary"]["low"] > 1.6
    assert "max_rate" in picture.read_text()


@pytest.mark.parametrize(
    ("factor", "refuted"),
    [("6/5", {"boundary", "stable"}), ("4/5", {"boundary", "unstable", "priced growth"})],
)
def test_a_planted_wrong_prediction_exits_1(cli, monkeypatch, factor, refuted):
    scale_the_prediction(monkeypatch, factor)
    run = cli("crosscheck", "uniform", *SETTING, "--jobs", 400_000, "--json")
    assert (run.code, run.json["agree"]) == (1, False)
    assert {c["claim"] for c in run.json["checks"] if c["status"] == "disagree"} == refuted
    assert run.json["boundary"]["estimate"] == pytest.approx(4 / 3, rel=0.02)


def test_short_runs_are_inconclusive(cli):
    run = cli("crosscheck", "uniform", *SETTING, "--jobs", 5000)
    assert run.code == 3
    assert "0 of 12 predictions are confirmed" in run.text
    assert "raise --jobs" in run.text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-K 6 --options 2b", "power of 2"),
        ("-K 4 --jobs 5", "--jobs"),
        ("-K 4 --seed=-1", "--seed"),
    ],
)
def test_bad_input_is_refused(cli, words, cause):
    assert cli("crosscheck", "uniform", *words.split()).refused(cause)


def test_a_queue_that_is_still_filling_is_no_disagreement():
    law, rate = parse("discrete([1/4096,1],weights=[10,1])"), Fraction(987, 100)
    policy = Policy("maxweight", (4096,), weights="nominal")
    outcome = Budget(500_000).run(law, policy, rate, 500_000)
    assert outcome.verdict == "unstable" and claims.Stable().judge(outcome).status == "disagree"
    patient = claims.Stable(Filling(law, policy).level(float(rate)))
    assert patient.judge(outcome).status == "inconclusive"


def test_a_time_limit_leaves_the_checks_open(cli):
    run = cli("crosscheck", "uniform", *SETTING, "--time-limit", "1e-9")
    assert run.code == 3 and "time limit" in run.text + run.err


@pytest.mark.parametrize("factor, verdict", [(1, "agree"), (Fraction(13, 12), "disagree")])
def test_a_fleet_with_run_times(cli, monkeypatch, tmp_path, factor, verdict):
    # The wrong prediction is the pooled limit.
    scale_the_prediction(monkeypatch, factor)
    (tmp_path / "fleet.csv").write_text("cpus\n12\n12\n12\n8\n8\n")
    law = "discrete([5/12,7/12], weights=[2,1], durations=[1,2])"
    flags = ("--fleet", tmp_path / "fleet.csv", "--types", 2, "--jobs", 10**6, "--workers", 1)
    answer = cli("crosscheck", law, *flags, "--json").json
    assert answer["verdict"] == verdict
    assert answer["boundary"]["estimate"] == pytest.approx(8, rel=0.015)
