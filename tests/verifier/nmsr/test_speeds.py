"""Chains whose types have service rates of their own."""

from fractions import Fraction as F
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrj.chain_files import read_chain
from mrj.recheck import recheck
from tests.strategies import TIMED, TRI, atoms
from verifier.basics.errors import InputError
from verifier.buckets.fleet import Fleet
from verifier.buckets.sizes import Sizes
from verifier.nmsr.chain import Cycle
from verifier.nmsr.design import design_chain
from verifier.nmsr.ordering import short_cycle
from verifier.nmsr.speeds import speeds_of
from verifier.proofs import certificates
from verifier.stability.decision import optimum
from verifier.workloads.expression import parse

SMOOTH = "mixture(truncnorm(0.2,0.01), truncnorm(0.6,0.1), durations=[1,5])"


def truncated_mean(chain, job_type, arrivals, speed, levels=250):
    """One type's queue in the model's own time, event by event, from the slots and α alone."""
    size = len(chain.states)
    rates = np.zeros((levels, size, levels, size))
    for level, index in np.ndindex(levels, size):
        state, onward = chain.states[index], (index + 1) % size
        slots, here = dict(state.slots), rates[level, index]
        busy = min(level, slots.get(job_type, 0))
        here[min(level + 1, levels - 1), index] += arrivals
        if state.releases == job_type:
            here[level - 1, onward] += busy * speed[job_type]
            here[level, onward] += (slots[job_type] - busy) * speed[job_type]
        else:
            other = state.releases
            here[level - 1, index] += busy * speed[job_type]
            here[level, onward] += slots[other] * speed[other] if other else float(state.rate)
    flows = rates.reshape(levels * size, -1)
    balance = (flows - np.diag(flows.sum(axis=1))).T
    balance[0] = 1
    law = np.linalg.solve(balance, np.eye(len(flows))[0])
    return law.reshape(levels, size).sum(axis=1) @ np.arange(levels)


def test_the_mean_is_that_of_the_truncated_chain():
    # The mean duration is 2, so the types' own are 1/2 and 2.
    design = design_chain(parse(TIMED), F(3, 5), (2,), alpha=F(1, 4))
    speed, arrivals = {(1,): 2, (2,): 0.5}, {(1,): 0.4, (2,): 0.2}
    numbers = {t: truncated_mean(design.chain, t, rate, speed) for t, rate in arrivals.items()}
    assert design.prediction.mean_numbers == pytest.approx(numbers, rel=1e-7)
    assert design.prediction.mean_response == pytest.approx(sum(numbers.values()) / 0.6, rel=1e-7)


def test_the_limit_on_alpha_by_hand():
    # β is 1/5 on {1,1} and 4/5 on {2}. Switching takes 1/4 + 1/2 + 2, in which the small type
    # has 1 of slot-time. At rate 1 it needs 1/3: (2/5 + α) > (1 + 11α/4)/3 holds always, while
    # the large type needs 2/3, and (4/5 + 2α) > 2(1 + 11α/4)/3 holds too. At 11/10 both bind.
    law = parse(TIMED)
    assert design_chain(law, F(1), (2,), predicted=False, alpha=F(1)).max_alpha is None
    design = design_chain(law, F(11, 10), (2,), predicted=False, alpha=F(1))
    assert (design.switching_time, design.max_alpha) == (F(11, 4), 4)


@settings(max_examples=20)
@given(atoms(1), atoms(1), st.integers(2, 50), st.booleans())
def test_timed_chains_are_stable_exactly_below_their_limit(short, long, ratio, listed):
    law = parse(f"mixture({short}, {long}, durations=[1,{ratio}])")
    buckets = Sizes((24,), ((5,), (7,), (12,), (24,))) if listed else (8,)
    rate = optimum(law, buckets).max_rate.low * F(99, 100)

    def at(alpha):
        return design_chain(law, rate, buckets, alpha=alpha, predicted=False)

    limit = at(F(1)).max_alpha
    design = at(limit * F(999, 1000) if limit else F(10**6))
    assert design.verdict == "stable" and (limit is None or at(limit).verdict == "unstable")
    assert recheck(certificates.document(design.claim, law)).valid


def test_the_tour_counts_slow_types_for_more():
    first, *rest = optimum(parse(TRI), (7,)).times
    speeds = {(k,): F(20) ** (k % 3 - 1) for k in range(1, 8)}

    def time(options):
        return Cycle((7,), dict.fromkeys(options, F(1)), speeds).switching_time

    best = min(time([first, *order]) for order in permutations(rest))
    assert time(short_cycle([first, *rest], speeds)) == best


def test_enclosed_speeds_carry_their_error_into_the_proof(tmp_path):
    law = parse(SMOOTH)
    speeds, error = speeds_of(law, (5,))
    # Only long jobs are as large as this, but for a vanishing share.
    assert 0 < error < 1e-9 and abs(F(3, 5) / speeds[5,] - 1) <= error + F(1, 10**100)
    design = design_chain(law, F(1), (5,), predicted=False, alpha=F(1, 10))
    document = certificates.document(design.claim, law)
    assert design.verdict == "stable" and recheck(document).valid
    assert "speed" in recheck(document | {"speed_error": "0"}).reason
    certificates.write(tmp_path / "chain.json", document)
    assert read_chain(tmp_path / "chain.json") == design.chain


def test_a_fleet_is_refused():
    with pytest.raises(InputError, match="one server"):
        design_chain(parse(TIMED).on(Fleet.identical(1, 2)), F(1), (2,))
