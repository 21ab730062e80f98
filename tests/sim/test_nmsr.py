"""nMSR in the engine, against the reference simulator and against the exact prediction."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from sim.policy import Policy
from sim.rules import modulated
from sim.run import Run, simulate
from sim.settle import settle
from tests.sim import reference
from tests.sim.compare import PAIRS, SMALL, assert_same, drained, draw
from tests.strategies import WORKED
from verifier.nmsr.chain import Chain, State
from verifier.nmsr.design import design_chain
from verifier.options.sets import option_set
from verifier.workloads.expression import parse


def check_chain(chain, workload, jobs):
    scheduler = modulated.following(chain, workload.masses(chain.grid).types, seed=5)
    rule = reference.Modulated(chain, workload.scale, seed=5)
    return assert_same(scheduler, rule, workload, chain.grid, jobs)


@pytest.mark.parametrize("duration", [None, 1.0])
@pytest.mark.parametrize(
    ("text", "rate", "grid"),
    [("uniform", 1, (4,)), (SMALL, 3, (10,)), (PAIRS, 2, (10, 10)), ("discrete([1/3])", 2, (3,))],
)
def test_nmsr_never_preempts(text, rate, grid, duration):
    workload = parse(text)
    chain = design_chain(workload, Fraction(rate), grid, option_set("full")).chain
    assert check_chain(chain, workload, draw(workload, rate, duration=duration)) == 0


def test_a_chain_without_switching_states_is_seen_to_preempt():
    halves, whole = (((1,), 2),), (((2,), 1),)
    chain = Chain((2,), (State(halves, None, Fraction(1)), State(whole, None, Fraction(1))))
    workload = parse("discrete([0.5,1])")
    assert check_chain(chain, workload, draw(workload, 1)) > 0


def test_an_empty_slot_runs_a_clock_of_its_own_speed():
    workload = parse(WORKED)
    chain = design_chain(workload, Fraction(9, 10), (2,)).chain
    faster = replace(chain, speeds={(1,): Fraction(2), (2,): Fraction(1, 4)})
    assert check_chain(faster, workload, draw(workload, 0.9)) == 0


def test_a_type_with_no_work_needs_no_slot():
    workload, halves = parse("discrete([0.5,1])"), (((1,), 2),)
    chain = Chain((2,), (State(halves, None, Fraction(1)),))
    arrival, need, work = draw(workload, 1)
    whole = need[:, 0] == workload.scale[0]
    scheduler = modulated.following(chain, [(1,), (2,)], seed=5)
    fates, engine = drained(scheduler, workload, (2,), (arrival, need, work * ~whole), 5)
    assert all(fates[number][1] == arrival[number] for number in np.flatnonzero(whole))
    assert (len(fates), engine.state["preemptions"]) == (len(arrival), 0)


SYSTEMS = [
    (WORKED, "0.9", (2,), "full"),
    ("uniform", "1", (4,), "2j"),
    ("truncnorm(0.5,1)", "1.1", (5,), "full"),
    ("triangular(0,0,1)", "1.2", (4,), "2b"),
    ("lomax(2,1)", "1.2", (6,), "x"),
    ("triangular(0.25,0.375,0.5)", "1.5", (6,), "xp"),
    ("product(uniform,triangular(0,0,1))", "0.8", (3, 2), "tailored"),
]


@pytest.mark.parametrize(("text", "rate", "grid", "options"), SYSTEMS)
def test_the_predicted_mean_is_within_the_simulated_interval(text, rate, grid, options):
    workload = parse(text)
    settled = settle(Policy("nmsr", grid, options), workload, Fraction(rate))
    outcome = simulate(Run(workload, Fraction(rate), settled.policy, 2 * 10**6))
    low, high = outcome.response.interval(1 - 0.05 / len(SYSTEMS))
    assert low < settled.prediction < high < 1.1 * low
    assert (outcome.verdict, outcome.preemptions) == ("stable", 0)


def test_the_worked_example_by_type():
    policy = Policy("nmsr", (2,), alpha=Fraction(1, 4))
    outcome = simulate(Run(parse(WORKED), Fraction(9, 10), policy))
    expected = [3.147869 / 0.6, 2.228938 / 0.3]
    assert [row.mean_response for row in outcome.by_type] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("text", "rate", "grid"), [(WORKED, "1.35", (2,)), ("triangular(0,0,1)", "1.75", (4,))]
)
def test_the_queue_is_stable_below_the_largest_alpha_and_grows_above_it(text, rate, grid):
    workload, rate = parse(text), Fraction(rate)
    limit = design_chain(workload, rate, grid).max_alpha
    below, above = (
        simulate(Run(workload, rate, Policy("nmsr", grid, alpha=alpha)))
        for alpha in (limit / 3, 3 * limit)
    )
    assert (below.verdict, above.verdict) == ("stable", "unstable")
    assert above.history.growth().interval()[0] > 0


def test_past_max_rate_a_chain_still_runs_and_its_queue_grows():
    workload = parse(WORKED)
    settled = settle(Policy("nmsr", (2,)), workload, Fraction(8, 5))
    assert settled.prediction is None and "max_rate is 1.5" in settled.notes[0]
    assert simulate(Run(workload, Fraction(8, 5), settled.policy)).verdict == "unstable"
