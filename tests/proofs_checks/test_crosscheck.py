from dataclasses import replace
from fractions import Fraction

import pytest

from proofs_checks.crosscheck import claims
from proofs_checks.crosscheck.comparison import Trial, run_trial
from proofs_checks.crosscheck.runs import Budget
from proofs_checks.crosscheck.search import Probe, SimulatedBoundary, find_boundary
from sim.policy import Policy
from tests.strategies import WORKED
from verifier.basics.rationals import Interval
from verifier.nmsr.design import design_chain
from verifier.workloads.expression import parse

HALVES = parse(WORKED)  # max_rate is 3/2, at the prices below
PRICES = {(1,): Fraction(1, 2), (2,): Fraction(1)}
MAXWEIGHT = Policy("maxweight", (2,), "2j")


def statuses(rate, *tested, policy=MAXWEIGHT, jobs=10**6):
    checks = run_trial(HALVES, Trial(policy, Fraction(rate), tested), Budget(jobs))
    return [check.status for check in checks]


def test_the_search_finds_a_boundary_that_no_linear_program_gives():
    # FCFS is stable below 2/(2 - p²), where p is the share of half-size jobs.
    found = find_boundary(HALVES, Policy("fcfs"), Budget(4 * 10**6))
    assert found.is_narrow
    assert found.low < 9 / 7 < found.high
    assert found.estimate == pytest.approx(9 / 7, rel=0.01)


def test_stability_is_confirmed_or_refuted_on_the_right_side():
    assert statuses("1.35", claims.Stable(), claims.Unstable()) == ["agree", "disagree"]
    assert statuses("1.65", claims.Stable(), claims.Unstable()) == ["disagree", "agree"]


def test_a_run_that_is_too_short_decides_nothing():
    for rate in ("0.5", "3"):
        assert set(statuses(rate, claims.Stable(), claims.Unstable(), jobs=20_000)) == {
            "inconclusive"
        }


def test_growth_that_may_be_filling_refutes_nothing():
    assert statuses("1.65", claims.Stable(filling=10**6), jobs=200_000) == ["inconclusive"]


def test_priced_growth_is_held_to_its_bound():
    true, too_high = claims.PricedGrowth(0.1, PRICES), claims.PricedGrowth(0.13, PRICES)
    assert statuses("1.65", true, too_high) == ["agree", "disagree"]
    assert statuses("1.503", claims.PricedGrowth(0.002, PRICES)) == ["inconclusive"]


def test_the_mean_response_is_held_to_its_prediction():
    chain = design_chain(HALVES, Fraction(9, 10), (2,), alpha=Fraction(1, 4)).chain
    true, wrong = claims.MeanResponse(5.97423, exact=True), claims.MeanResponse(6.8, exact=True)
    tested = true, wrong, replace(wrong, exact=False), claims.MeanResponse(None, exact=False)
    found = statuses("0.9", *tested, policy=Policy("nmsr", chain=chain))
    assert found == ["agree", "disagree", "inconclusive", "inconclusive"]


@pytest.mark.parametrize(
    ("low", "high", "past_filling", "status"),
    [
        (98, 102, True, "agree"),
        (90, 110, True, "inconclusive"),
        (98, None, True, "inconclusive"),
        (102, 105, True, "inconclusive"),
        (104, 106, True, "disagree"),
        (94, 96, True, "disagree"),
        (94, 96, False, "inconclusive"),
    ],
)
def test_a_bracket_must_be_wholly_within_three_percent(low, high, past_filling, status):
    probes = [Probe(low, "stable", 0, (0, 0), False)]
    probes += [Probe(high, "unstable", 1, (1, 1), past_filling)] if high else []
    found = SimulatedBoundary(None, low, high, 10**6, tuple(probes))
    assert claims.judge_boundary(found, Interval.point(100)).status == status


def test_only_a_claim_left_open_is_tried_at_the_easier_rate():
    easier = Trial(MAXWEIGHT, Fraction(1), [claims.Stable(), claims.Stable()])
    tested = [claims.Stable(), claims.Stable(filling=10**6)]
    checks = run_trial(HALVES, Trial(MAXWEIGHT, Fraction(2), tested, easier), Budget(200_000))
    assert [(check.status, check.rate) for check in checks] == [("disagree", 2), ("agree", 1)]
