"""What the commands that give verdicts share: refusals, errors and time limits."""

import shlex

import pytest

from tests.strategies import SYMTRI


@pytest.mark.parametrize(
    "words, cause",
    [
        *[
            (f"verify uniform -K 4 --rate {rate}", "rate")
            for rate in (0, -1, "nan", "inf", "1e999")
        ],
        *[(f"verify uniform --rate 1 -K {k}", "K") for k in (0, -3, 2.5, "4,4", 16385, "''")],
        ("verify product(uniform,uniform) --rate 1 -K 1025", "limit"),
        ("verify uniform -K 4", "--rate"),
        ("verify uniform -K 4 --rate 1 --load 0.5", "not both"),
        ("verify uniform -K 6 --rate 1 --options 2b", "power of 2"),
        ("verify uniform -K 4 --rate 1 --options ful", "did you mean 'full'"),
        ("verify uniform -K 4 --rate 1 --method hul", "did you mean 'hull'"),
        ("verify uniform -K 4 --rate 1 --column cpu", "for trace files"),
        ("verify uniform -K 4 --rate 1 --certificate no/such/p.json", "folder"),
        ("verify absent.csv -K 4 --rate 1", "absent.csv"),
        ("verify uniform --rat 1", "--rate"),
        ("verify uniform --rate 1", "-K, --types or --sizes"),
        ("verify uniform --rate 1 -K 4 --types 4", "not both"),
        ("verify uniform --rate 1 --types 4 --options 2j", "uniform grid"),
        ("verify uniform --rate 1 -K 4 --servers 0", "--servers"),
        ("min-k uniform --rate 1 --max-k 1000000", "limit"),
        ("min-k uniform --rate 1 --time-limit 0", "time limit"),
        ("min-k product(uniform,uniform) --rate 1 --options xp", "one resource"),
        ("min-k product(uniform,uniform) --rate 1 --vector --options 2j", "--vector"),
        ("min-servers uniform --rate 5 --servers 2", "--servers"),
        ("min-servers uniform --rate 1e9", "limit"),
        ("capacity uniform -K 9..3", "upward"),
        ("capacity uniform -K 1..4 --plot a.txt", ".png"),
        ("capacity uniform --options 2j", "give -K"),
        ("capacity uniform --types 0", "--types"),
        ("capacity uniform --types 4..1", "range"),
        ("capacity uniform --policy maxweight", "needs buckets"),
        ("capacity uniform --policy fcfs -K 4", "no buckets"),
        ("capacity uniform --policy fcfs --backfill", "--backfill"),
        ("options -K 500 --options x", "same stability region"),
        ("options -K 8 --options tailored", "workload"),
        ("options -K 8 --column a", "for a trace"),
        ("nmsr uniform --rate 1 -K 4 --alpha 0", "α"),
        ("nmsr uniform --rate 1 -K 4 -o chain.txt", ".graphml"),
        ("check absent.json", "absent.json"),
        ("verfy", "did you mean 'verify'"),
    ],
)
def test_bad_input_is_refused_briefly(cli, words, cause):
    run = cli(*shlex.split(words))
    assert run.refused(cause), run


def test_an_internal_error_is_not_read_as_unstable(cli, monkeypatch):
    monkeypatch.setattr("mrj.commands.verify.decide", lambda *arguments: 1 / 0)
    run = cli("verify", "uniform", "--rate", 1, "-K", 2)
    assert run.code == 3 and "internal error" in run.err and "Traceback" not in run.err


@pytest.mark.parametrize(
    "words", [["capacity", "-K", 2048], ["verify", "-K", 2048, "--rate", 2.397], ["capacity"]]
)
def test_a_time_limit_gives_the_bounds_so_far(cli, words):
    run = cli(*words, SYMTRI, "--time-limit", "1e-9", "--json")
    assert run.code == 3 and 0 < run.json["low"] <= 2.397 < 2.4 <= run.json["high"]
