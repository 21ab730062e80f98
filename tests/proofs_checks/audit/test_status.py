"""A status follows from the evidence alone."""

import pytest
import sympy

from proofs_checks.audit import claim
from proofs_checks.audit.claim import Claim
from proofs_checks.audit.evidence import every, exactly, identities

x = sympy.Symbol("x")
PROOF, DISPROOF = exactly(True, "yes"), exactly(False, "the witness")
EXAMPLES, OPEN = every([(True, "")] * 3, "three"), every([(None, "too hard")], "")


def settled(role):
    return lambda text, evidence: role(text, lambda: evidence)


states, step, aside = map(settled, (claim.states, claim.step, claim.aside))


def audited(*checks):
    return Claim("id", "source", "statement", lambda thorough: checks, essential=True).audit()


def repaired(check, evidence):
    return check.otherwise("the repair", lambda: evidence)


@pytest.mark.parametrize(
    ("checks", "status", "affected"),
    [
        ([states("", PROOF)], "proved", False),
        ([states("", PROOF), states("", EXAMPLES)], "checked", False),
        ([states("", EXAMPLES), step("", PROOF)], "checked", False),
        ([states("", EXAMPLES), repaired(step("", DISPROOF), PROOF)], "checked", False),
        ([states("", EXAMPLES), step("", DISPROOF)], "checked", True),
        ([states("", PROOF), aside("", DISPROOF)], "proved", False),
        ([repaired(states("", DISPROOF), EXAMPLES)], "corrected", False),
        ([repaired(states("", DISPROOF), DISPROOF)], "refuted", True),
        ([repaired(states("", DISPROOF), OPEN)], "refuted", True),
        ([repaired(states("", DISPROOF), PROOF), states("", DISPROOF)], "refuted", True),
        ([states("", PROOF), states("", OPEN)], "undecided", False),
        ([repaired(states("", DISPROOF), PROOF), states("", OPEN)], "undecided", False),
        ([step("", PROOF)], "undecided", False),
    ],
)
def test_status(checks, status, affected):
    finding = audited(*checks)
    assert (finding.status, finding.main_theorems_affected) == (status, affected)


def test_a_correction_carries_its_witness_and_repair():
    finding = audited(repaired(states("", DISPROOF), EXAMPLES))
    assert (finding.witness, finding.repair, finding.cases) == ("the witness", "the repair", 3)
    assert "the witness" in finding.evidence


def test_a_true_statement_is_not_repaired():
    finding = audited(repaired(states("", EXAMPLES), DISPROOF))
    assert (finding.status, finding.witness, finding.repair) == ("checked", None, None)
    assert "3 cases, which is no proof" in finding.evidence


def test_an_identity_is_proved_and_a_false_one_fails():
    assert identities(((x + 1) ** 2, x**2 + 2 * x + 1)).is_proof
    assert identities((x, x), ((x + 1) ** 2, x**2 + 1)).holds is False


def test_nothing_holds_for_want_of_cases():
    assert every([], "").holds is None
    assert identities().holds is None


def test_a_counterexample_outweighs_an_undecided_case():
    evidence = every([(True, "a"), (None, "b"), (False, "c")], "")
    assert (evidence.holds, evidence.detail) == (False, "c")
