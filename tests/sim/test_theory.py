"""Whole runs against queueing theory."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.signal import lfilter

from sim.policy import POLICIES, Policy
from sim.run import Run, simulate
from sim.statistics import queueing_ratio, ratio
from sim.verdict import CutOffs
from tests.strategies import erlang_response
from verifier.workloads.expression import parse

FCFS = Policy("fcfs")
OF_THE_PAPER = [name for name, kind in POLICIES.items() if kind.index or "options" in kind.settings]


def run(text, rate, policy=FCFS, **settings):
    return simulate(Run(parse(text), rate, policy, **settings))


def covers(estimate, value, confidence=0.999):
    low, high = estimate.interval(confidence)
    return low < value < high


@pytest.mark.parametrize("name", OF_THE_PAPER)
@pytest.mark.parametrize(("servers", "rate"), [(3, 2), (10, 8)])
def test_equal_jobs_make_an_mmc_queue(name, servers, rate):
    outcome = run(f"discrete([1/{servers}])", rate, Policy(name, (servers,)), jobs=300_000)
    assert outcome.verdict == "stable" and outcome.preemptions == 0
    assert covers(outcome.response, erlang_response(servers, rate))
    assert outcome.response.error < 0.02
    assert covers(outcome.throughput, rate)
    assert outcome.utilisation == pytest.approx([rate / servers], rel=0.01)


@pytest.mark.parametrize(
    ("duration", "variance"),
    [("exponential", 1), ("deterministic", 0), ("hyperexponential", 4), ("lognormal", 4)],
)
def test_pollaczek_khinchine(duration, variance):
    outcome = run("discrete([1])", 0.5, duration=duration)
    assert covers(outcome.response, 1 + (1 + variance) / 2)
    assert outcome.response.error < 0.1
    assert outcome.utilisation == pytest.approx([0.5], rel=0.01)


def test_mm1_response_times_are_exponential():
    quantiles = run("discrete([1])", 0.5).quantiles
    expected = {share: -2 * math.log(1 - share) for share in (0.5, 0.9, 0.95, 0.99)}
    assert quantiles == pytest.approx(expected, rel=0.02)


def test_a_job_that_never_waits_takes_exactly_its_duration():
    outcome = run("discrete([0.001])", 1, duration="deterministic", jobs=5000)
    assert set(outcome.quantiles.values()) == {1.0}


def test_the_interval_covers_the_mmc_mean_in_95_percent_of_runs():
    runs = [run("discrete([1/4])", 3, jobs=20_000, seed=seed) for seed in range(200)]
    hits = sum(covers(outcome.response, erlang_response(4, 3), 0.95) for outcome in runs)
    assert 180 <= hits <= 198


def test_the_interval_allows_for_skewed_batches():
    batches = np.random.default_rng(0).standard_exponential((3000, 15))
    plain, corrected = (
        np.mean([covers(method(row, np.ones(15)), 1, 0.95) for row in batches])
        for method in (ratio, queueing_ratio)
    )
    assert plain < 0.925 and 0.945 < corrected < 0.975


def test_batch_means_allow_for_autocorrelation():
    noise = np.random.default_rng(0).standard_normal((1000, 3000))
    series = lfilter([1], [1, -0.9], noise)
    assert 925 <= sum(covers(ratio(row, np.ones(3000)), 0, 0.95) for row in series) <= 970


@pytest.mark.parametrize(
    ("text", "boundary"),
    [("uniform", 1 / (math.e - 2)), ("discrete([0.5,1], weights=[3,1])", 2 / (2 - 0.75**2))],
)
def test_the_stability_boundary_of_fcfs(text, boundary):
    below = run(text, 0.95 * boundary)
    above = run(text, 1.05 * boundary, cut_offs=CutOffs(10**6, math.inf))
    assert (below.verdict, above.verdict, above.cut_off) == ("stable", "unstable", False)
    assert covers(above.throughput, boundary) and above.throughput.error < 0.003
    assert covers(above.history.growth(), 0.05 * boundary)


def test_past_max_rate_the_priced_queue_grows_as_the_certificate_says():
    # At K = 4 the prices k/4 give max_rate = 8/5, and 2J always serves a full server's worth.
    outcome = run("uniform", 1.76, Policy("maxweight", (4,), "2j"))
    growth = outcome.history.growth([k / 4 for (k,) in outcome.history.types], start=0.2)
    assert outcome.cut_off and covers(growth, 1.76 / 1.6 - 1) and growth.error < 0.02


@pytest.mark.parametrize("name", OF_THE_PAPER)
def test_littles_law_and_the_work_done(name):
    outcome = run("product(uniform,uniform(0,0.5))", 0.7, Policy(name, (3, 2)), jobs=100_000)
    assert outcome.arrivals == outcome.completions + outcome.present == 100_000
    by_little = outcome.throughput.value * outcome.response.value
    assert outcome.mean_number == pytest.approx(by_little, rel=0.002)
    assert outcome.utilisation == pytest.approx([0.7 * 0.5, 0.7 * 0.25], rel=0.02)
    total = sum(row.jobs * row.mean_response for row in outcome.by_type)
    assert total / sum(row.jobs for row in outcome.by_type) == pytest.approx(outcome.response.value)


def verdicts(text, rate, jobs, policy=FCFS):
    return Counter(run(text, rate, policy, jobs=jobs, seed=seed).verdict for seed in range(20))


def test_a_queue_on_the_boundary_is_inconclusive():
    assert verdicts("discrete([1])", 1, 20_000) == {"inconclusive": 20}


def test_a_stable_queue_that_is_still_filling_is_not_called_unstable():
    policy = Policy("maxweight", (64,), "2j")
    assert verdicts("uniform", Fraction(9, 5), 5000, policy) == {"inconclusive": 20}


def test_growth_is_noticed_before_any_cut_off():
    assert verdicts("discrete([1])", 1.5, 3000) == {"unstable": 20}


def test_a_starved_type_is_not_called_stable():
    # Small jobs nearly always occupy the server, so LSF cannot start the rare whole-server ones.
    outcome = run("discrete([0.01,1], weights=[30000,1])", 40, Policy("lsf"), jobs=100_000)
    assert outcome.verdict == "inconclusive"
