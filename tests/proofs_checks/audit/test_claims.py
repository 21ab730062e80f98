"""The findings, against values from theory or from the paper's authors."""

import csv
from functools import cache

import pytest

from proofs_checks.audit.looseness import BOUNDS, looseness
from proofs_checks.audit.table import CLAIMS, NOT_COMPUTED, select

# These take seconds each, and share all of their code with claims that are run here.
SLOW = {"number-0.031", "ranking-normal", "ranking-others", "more-divisors"}

CORRECTED = {
    "theorem-4": "rate 0.3, L = -1",
    "lemma-2": "every option of the set fills the server",
    "lemma-8": "11.5176, against a bound of 9.80446",
    "remark-3": "type 1 never arrives",
    "remark-4": "{3} is a vertex",
    "definition-c-k": "an option has 4",
    "size-full": "for d = 2, log|C_K| over K^(1/2) grows without bound",
    "size-2j": "it has 7, not 9/2",
    "naive-maxweight": "LSF serves",
    "best-fit-rule": "17.32",
    "maxweight-score": "7.11",
    "ranking-uniform": "Best-Fit",
    "load-0.8": "Best-Fit is unstable in 0",
}
PROVED = {
    "number-200": "187.7",
    "number-0.53": "5,148 of the 966,467",
    "number-980": "980",
    "number-5604": "5,604",
    "number-5": "5.72",
    "normal-mean": "is 0",
    "lomax-density": "8/(3·(v + 1)^3)",
    "lomax-mean": "1/3",
    "triangle-mean": "1/3",
    "triangle-density": "the mass is 1",
    "boundary-open": "[2.3944, 2.4]",
}
SLIPS = {
    "theorem-4": 2,
    "theorem-5": 4,
    "lemma-1": 2,
    "lemma-4": 3,
    "lemma-6": 1,
    "lemma-7": 1,
    "lemma-8": 1,
}


@cache
def finding(name):
    return select(name)[0].audit()


@pytest.mark.parametrize("name", [claim.id for claim in CLAIMS if claim.id not in SLOW])
def test_finding(name):
    found = finding(name)
    if name in CORRECTED:
        assert found.status == "corrected" and CORRECTED[name] in found.witness and found.repair
    elif name in PROVED:
        assert found.status == "proved" and PROVED[name] in found.evidence
    else:
        assert found.status == "checked" and "no proof" in found.evidence and found.cases > 1
    assert found.slips == SLIPS.get(name, 0)
    assert all(check.stands for check in found.checks)
    assert not found.main_theorems_affected


def test_every_id_selects_its_own_claim():
    assert [select(claim.id) for claim in CLAIMS] == [[claim] for claim in CLAIMS]
    numbered = {"theorem": 5, "lemma": 8, "remark": 4}
    wanted = {f"{kind}-{n + 1}" for kind, last in numbered.items() for n in range(last)}
    assert wanted == {claim.id for claim in CLAIMS if claim.essential}


def test_both_halves_of_a_sentence_bear_on_its_status():
    (claim,) = select("more-divisors")
    sentences = list(claim.examine(False))
    assert "K-MW and K-MW-B" in claim.statement
    assert {sentence.role for sentence in sentences} == {"statement"}
    exact = [sentence.test() for sentence in sentences if "max_rate" in sentence.text]
    assert [evidence.holds for evidence in exact] == [False, False]
    for name in ("theorem-3", "theorem-4", "theorem-5"):
        parts = [check.text for check in finding(name).checks if check.role == "statement"]
        assert all(any(policy in text for text in parts) for policy in ("K-EMW", "K-EnMSR"))


def test_lemma_8_is_false_from_two_resources_on():
    parts = [check for check in finding("lemma-8").checks if check.role == "statement"]
    assert [part.fails for part in parts] == [False, True, True, True, True]


@pytest.mark.parametrize("claim", BOUNDS)
def test_no_bound_is_below_what_is_needed(claim):
    rows = looseness(claim)
    assert rows and all(row.ratio == row.gives / row.needed >= 1 for row in rows)


@pytest.mark.parametrize(
    ("claim", "bound", "workload", "load", "gives", "needed"),
    [
        ("theorem-4", "decreasing", "triangular(0,0,1)", 0.9, 32, 16),
        ("theorem-5", "one resource", "uniform", 0.95, 21, 20),
        ("lemma-4", "Lipschitz", "uniform", 0.9, 900, 10),
        ("lemma-7", "limit", "triangular(0.25,0.375,0.5)", None, 8 / 3, 12 / 5),
        ("lemma-8", "corrected", "triangular(0,0,1)", None, 2, 2),
    ],
)
def test_looseness(claim, bound, workload, load, gives, needed):
    rows = (row for row in looseness(claim) if bound in row.bound)
    (row,) = (row for row in rows if (row.workload, row.load) == (workload, load))
    assert (row.gives, row.needed) == (gives, needed)


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_the_published_values_are_the_authors(shared):
    rows = rows_of(shared("published/mean_response.csv"))
    values = {(row["workload"], row["policy"], row["rate"]): row["mean_response"] for row in rows}
    for name, point in {
        "best-fit-rule": ("uniform", "Best-Fit", "1.4"),
        "maxweight-score": ("truncnorm(0.5,1)", "8-MW", "1.5"),
    }.items():
        assert finding(name).witness.endswith(f"the figure has {values[point]}")


def test_the_quoted_token_counts_are_those_of_the_azure_trace(shared):
    rows = rows_of(shared("traces/azure_llm_conv.csv"))
    distinct = [len({row[name] for row in rows}) for name in ("ContextTokens", "GeneratedTokens")]
    assert "{} and {} distinct".format(*distinct) in str(NOT_COMPUTED)
