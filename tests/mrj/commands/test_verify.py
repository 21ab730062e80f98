from fractions import Fraction

import pytest

from tests.strategies import WORKED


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
