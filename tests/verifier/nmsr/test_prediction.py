from fractions import Fraction as F

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import spsolve

from tests.strategies import SYMTRI, TRI, WORKED, erlang_response
from verifier.nmsr.design import design_chain
from verifier.nmsr.prediction import merged, predict
from verifier.nmsr.qbd import Phase, mean_number
from verifier.workloads.expression import parse


def truncated_mean(phases, arrivals, levels=300):
    """The chain written out event by event, up to a level that it all but never reaches."""
    size = len(phases)
    rates = sparse.dok_array((levels * size,) * 2)
    for level in range(levels):
        for index, phase in enumerate(phases):
            here, onward = level * size + index, level * size + (index + 1) % size
            busy = min(level, phase.slots)
            if level + 1 < levels:
                rates[here, here + size] += arrivals
            if busy:
                rates[here, (onward if phase.releases else here) - size] += busy
            rates[here, onward] += phase.slots - busy if phase.releases else phase.rate
    balance = (rates - sparse.diags_array(rates.sum(axis=1))).T.tocsc()
    law = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray()))
    return law.reshape(levels, size).sum(axis=1) @ np.arange(levels) / law.sum()


@st.composite
def cycles(draw):
    slots = draw(st.lists(st.integers(0, 3), min_size=2, max_size=5).filter(any))
    phases = []
    for here, after in zip(slots, [*slots[1:], slots[0]], strict=True):
        phases.append(Phase(here, False, draw(st.sampled_from([0.3, 1.0, 4.0]))))
        phases += [Phase(u, True, float(u)) for u in range(here, after, -1)]
    return phases


def mean_slots(phases):
    return np.average([p.slots for p in phases], weights=[1 / p.rate for p in phases])


@settings(max_examples=15)
@given(cycles(), st.sampled_from([0.2, 0.7]))
def test_the_matrix_geometric_mean_is_that_of_the_truncated_chain(phases, load):
    arrivals = load * mean_slots(phases)
    assert mean_number(phases, arrivals) == pytest.approx(
        truncated_mean(phases, arrivals), rel=1e-7
    )


@given(cycles(), st.integers(1, 3))
def test_merging_is_exact(phases, copies):
    arrivals = 0.8 * mean_slots(phases)
    fewer = merged(phases * copies)
    assert len(fewer) <= len(phases)
    assert mean_number(fewer, arrivals) == pytest.approx(
        mean_number(phases * copies, arrivals), rel=1e-9
    )


@pytest.mark.parametrize("servers, rate", [(1, 0.999999), (4, 3.5), (10, 2)])
def test_one_option_is_an_erlang_queue(servers, rate):
    design = design_chain(parse(f"discrete([1/{servers}])"), F(str(rate)), (servers,))
    assert design.prediction.mean_response == pytest.approx(
        erlang_response(servers, rate), rel=1e-8
    )


@pytest.mark.parametrize(
    "text, rate, buckets", [(WORKED, "1.35", 2), (SYMTRI, "2", 12), (TRI, "1.5", 6)]
)
def test_the_default_alpha_beats_its_neighbours(text, rate, buckets):
    def response(alpha=None):
        design = design_chain(parse(text), F(rate), (buckets,), alpha=alpha)
        return design.alpha, design.prediction.mean_response

    alpha, best = response()
    assert all(best < response(alpha * F(factor))[1] for factor in ("0.5", "0.95", "1.05"))


def test_past_the_size_limit_the_answer_is_labelled_and_close():
    workload = parse(TRI)
    design = design_chain(workload, F(2), (24,), alpha=F(1, 100))
    arrivals = {t: 2 * float(mass) for t, mass in workload.masses((24,)).high.items()}
    rough = predict(design.chain, arrivals, work=24 * 25**3)
    assert design.prediction.exact and not rough.exact
    assert rough.mean_response == pytest.approx(design.prediction.mean_response, rel=0.05)


def test_no_prediction_is_made_where_floats_cannot_resolve_it():
    design = design_chain(parse(WORKED), F("1.35"), (2,), alpha=F("0.399999999999999"))
    assert (design.verdict, design.prediction) == ("stable", None)
