import pytest

from mrj.commands.audit import audit
from proofs_checks.audit import runner, table
from proofs_checks.audit.claim import Claim, states
from proofs_checks.audit.evidence import exactly

QUICK = ["lemma-7", "lemma-8", "number-5", "lomax-mean", "size-2b", "size-2j"]


def test_json(cli):
    run = cli("audit", "--claim", "lemma-8", "--json")
    (claim,) = run.json["claims"]
    assert run.code == 0
    assert (claim["id"], claim["status"]) == ("lemma-8", "corrected")
    assert "11.5176" in claim["evidence"] and claim["main_theorems_affected"] is False
    assert claim["checks"][1]["repair"]["evidence"]["holds"] is True
    assert {row["claim"] for row in run.json["looseness"]} == {"lemma-8"}


def test_ids_are_read_loosely_and_may_repeat(cli):
    names = ["Lemma 7", "lemma7", "LEMMA_7", "980"]
    run = cli("audit", *(word for name in names for word in ("--claim", name)), "--json")
    assert [claim["id"] for claim in run.json["claims"]] == ["lemma-7", "number-980"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("theorm 4", "did you mean 'theorem-4'"), ("lemma-9", "lemma-8"), ("", "unknown claim")],
)
def test_unknown_claim(cli, name, cause):
    assert cli("audit", "--claim", name).refused(cause)


def test_one_claim_shows_each_check(cli):
    text = cli("audit", "--claim", "lemma-7").text
    assert "lemma-7 is checked" in text and "no proof" in text and "P(X ≠ ∅)" in text


def test_the_whole_table_exits_0_even_with_a_refuted_theorem(cli, monkeypatch):
    false = Claim("theorem-0", "", "", lambda _: [states("", exactly, False, "2 < 1")], True)
    monkeypatch.setattr(table, "CLAIMS", (false, *table.select(QUICK)))
    run = cli("audit")
    assert run.code == 0
    assert "7 claims: 2 proved, 2 checked, 2 corrected and 1 refuted" in run.text
    assert "The main theorems rest on theorem-0" in run.text
    assert all(part in run.text for part in ("Slips in proofs", "Looseness", "536,229"))


def test_thorough_tries_more_cases():
    default, thorough = (audit(claim="lemma-3", thorough=flag).claims[0] for flag in (False, True))
    assert thorough.status == default.status and thorough.cases > 5 * default.cases


def test_workers_find_the_same(monkeypatch):
    alone = runner.audit_claims(["lemma-7", "size-2j"])
    monkeypatch.setattr(runner, "_FEWEST_TO_SHARE", 1)
    assert runner.audit_claims(["lemma-7", "size-2j"]) == alone


def test_plot(cli, tmp_path):
    path = tmp_path / "looseness.svg"
    assert cli("audit", "--claim", "theorem-4", "--claim", "lemma-7", "--plot", path).code == 0
    assert all(text in path.read_text() for text in ("Theorem 4", "Lemma 7", "lomax(2,1)"))


def test_a_plot_that_cannot_be_made_is_refused(cli, tmp_path):
    assert cli("audit", "--plot", tmp_path / "looseness.txt").refused(".png")
    assert cli("audit", "--claim", "980", "--plot", tmp_path / "a.png").refused("theorem-4")
    assert not list(tmp_path.iterdir())
