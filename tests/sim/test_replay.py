"""A log's own arrivals and run times, and run times in a Poisson stream."""

import gzip
import tempfile
from fractions import Fraction

import numpy as np
import pytest

from mrj.traces import trace_from_array
from sim.arrivals import Arrivals
from sim.classifier import Classifier
from sim.durations import type_means
from sim.ledger import Ledger
from sim.policy import Policy
from sim.replay import Log, replay
from sim.run import Run, simulate
from sim.saturation import FullQueue
from sim.settle import settle
from verifier.basics.errors import InputError
from verifier.buckets.fleet import Fleet
from verifier.workloads.empirical.timeline import Timeline
from verifier.workloads.empirical.trace import Trace
from verifier.workloads.expression import parse

FCFS = Policy("fcfs")


def timed(needs, capacity, run, weights=None, **times):
    plain = trace_from_array(np.array(needs), capacity=capacity)
    columns = {name: v if name == "per_second" else np.array(v) for name, v in times.items()}
    return Trace(
        plain.shares,
        weights and np.array(weights),
        rows=plain.rows,
        label="log",
        notes=(),
        source={},
        columns=(),
        timeline=Timeline(np.array(run), **columns),
    )


def every_job(run):
    with tempfile.TemporaryFile() as scratch:
        ledger = Ledger(scratch, 1)
        outcome = run(ledger=ledger)
        return outcome, np.concatenate([records for _, records in ledger.chunks()])


@pytest.fixture(scope="module")
def kth(shared):
    with gzip.open(shared("traces/kth_sp2.swf.gz"), "rt") as text:
        fields = np.loadtxt(text, comments=";", usecols=(1, 2, 3, 7), dtype=np.int64).T
    submit, wait, run, need = fields
    return timed(need, 100, run, submit=submit - submit.min(), wait=wait * 1.0)


def test_fcfs_on_kth_matches_pyss(kth):
    outcome = replay(Log(kth), FCFS)
    assert round(outcome.mean_wait, 4) == 353776.4091
    assert round(outcome.mean_slowdown, 6) == 6814.973310
    assert round(outcome.recorded_wait, 3) == 15385.255
    assert (outcome.completions, outcome.present) == (28481, 0)


def test_a_small_log_worked_by_hand():
    # In order of submission the rows are 2, 1, 3, 4. Row 3 needs room for no time at all.
    trace = timed([2, 1, 2, 1], 2, [30, 20, 0, 5], submit=[10, 0, 10, 50], wait=[4, 0, np.nan, 2])
    outcome, jobs = every_job(lambda ledger: replay(Log(trace), FCFS, ledger=ledger))
    assert jobs["start"].tolist() == [0, 20, 50, 50]
    assert jobs["finish"].tolist() == [20, 50, 50, 55]
    assert outcome.mean_wait == (0 + 10 + 40 + 0) / 4
    assert outcome.mean_slowdown == pytest.approx((1 + 40 / 30 + 40 / 10 + 1) / 4)
    assert (outcome.recorded_wait, outcome.history.time[-1]) == (2, 55)
    assert outcome.utilisation == pytest.approx([(20 + 60 + 5) / 110])
    assert outcome.mean_number == pytest.approx((20 + 40 + 40 + 5) / 55)


def test_a_rate_rescales_the_gaps_and_not_the_run_times():
    trace = timed([1, 1, 1], 1, [10, 10, 10], submit=[0, 10, 20])
    assert replay(Log(trace), FCFS).mean_wait == 0
    assert replay(Log(trace, 2 * trace.recorded_rate), FCFS).mean_wait == (0 + 5 + 10) / 3


def test_times_that_tie_in_the_record_tie_in_the_replay():
    # As floats 0.1 + 0.2 > 0.3, which would let the narrow job slip in before the wide one.
    trace = timed([1, 2, 1], 2, [2, 10, 10], submit=[1, 2, 3], per_second=10)
    outcome = replay(Log(trace), Policy("first-fit"))
    assert outcome.preemptions == 0 and outcome.mean_wait == pytest.approx((0 + 0.1 + 1) / 3)


def test_a_row_of_several_jobs_is_replayed_as_many_times():
    trace = timed([1, 1], 1, [6, 6], weights=[3, 1], submit=[0, 0])
    assert replay(Log(trace), FCFS).mean_wait == (0 + 6 + 12 + 18) / 4
    assert replay(Log(trace.on(Fleet.identical(1, 3))), FCFS).mean_wait == 6 / 4
    with pytest.raises(InputError, match="no gaps"):
        Log(trace, Fraction(1))


def test_a_replay_needs_both_times():
    with pytest.raises(InputError, match="--timed"):
        Log(parse("uniform"))
    with pytest.raises(InputError, match="--submit-time"):
        Log(timed([1], 1, [5]))


TWO_KINDS = [1, 1, 1, 4], 4, [0, 1, 2, 13]


def durations_by_need(trace, duration, resample, grid=None):
    types = trace.job_masses(grid or (1,)).types
    means = grid and type_means(trace, grid)
    classify = Classifier(grid or (1,), types, trace.scale)
    jobs = Arrivals(trace, 1.0, 0, duration, resample, means).take(4000, classify)
    shares = jobs.need[:, 0] / trace.scale[0]
    return {share: set(jobs.duration[shares == share].round(9)) for share in set(shares)}


@pytest.mark.parametrize("resample", [False, True])
def test_size_and_duration_are_drawn_together(resample):
    trace = timed(*TWO_KINDS)
    assert durations_by_need(trace, None, resample) == {0.25: {0, 0.25, 0.5}, 1: {3.25}}
    assert durations_by_need(trace, "deterministic", resample) == {0.25: {0.25}, 1: {3.25}}
    assert durations_by_need(trace, "deterministic", resample, (2,)) == {0.25: {0.25}, 1: {3.25}}
    assert durations_by_need(trace, "deterministic", resample, (1,)) == {0.25: {1}, 1: {1}}


@pytest.mark.parametrize(
    ("workload", "duration", "square"),
    [
        (timed([3, 3, 3, 4], 4, TWO_KINDS[2]), None, (0.25**2 + 0.5**2 + 3.25**2) / 4),
        (timed([3, 3, 3, 4], 4, TWO_KINDS[2]), "exponential", (3 * 0.25**2 + 3.25**2) / 2),
        (parse("discrete([0.6,1], weights=[2,1], durations=[1,4])"), None, (2 * 0.25 + 4) * 2 / 3),
    ],
)
def test_run_times_follow_pollaczek_khinchine(workload, duration, square):
    outcome = simulate(Run(workload, 0.5, FCFS, 400_000, duration=duration, resample=True))
    low, high = outcome.response.interval(0.999)
    assert low < 1 + square / 2 < high and outcome.response.error < 0.05
    assert outcome.mean_wait == pytest.approx(square / 2, rel=0.05)


def test_a_stocked_queue_keeps_its_estimates_for_the_arrivals_that_follow():
    trace = timed([1, 2], 2, [1, 3], estimate=[2.0, 5.0])
    queue = FullQueue(Run(trace, Fraction(1), FCFS))
    queue.stock(100)
    # Narrow and wide jobs alternate, so they run one at a time.
    assert queue.hold(100, 3000).throughput.value == pytest.approx(1, rel=0.01)


def test_the_ledger_and_the_history_agree_across_windows():
    run = Run(parse("uniform"), Fraction(19, 10), Policy("first-fit"), jobs=25_000)
    outcome, jobs = every_job(lambda ledger: simulate(run, ledger=ledger))
    history, done = outcome.history, jobs[~np.isnan(jobs["finish"])]
    assert len(jobs) == 25_000 and len(done) == outcome.completions < len(jobs)
    assert (history.time[1:] == jobs["arrival"][249::250]).all()
    for row, now in enumerate(history.time):
        present = (jobs["arrival"] <= now) & ~(jobs["finish"] <= now)
        assert (np.bincount(jobs["type"][present], minlength=10) == history.queue[row]).all()
        gone = done[done["finish"] <= now]
        assert history.response[row] == pytest.approx((gone["finish"] - gone["arrival"]).sum())
    counted = done[done["finish"] > history.time[outcome.first]]
    response = counted["finish"] - counted["arrival"]
    assert outcome.mean_wait == pytest.approx((response - counted["duration"]).mean())
    for share, time in outcome.quantiles.items():
        assert time == pytest.approx(np.quantile(response, share, method="inverted_cdf"), rel=0.002)


def test_a_replay_that_cannot_serve_every_job_gives_no_mean():
    # At K = 3 the narrow jobs have slots in this chain, and the wide one has none.
    chain = settle(Policy("nmsr", (3,)), parse("discrete([1/3])"), Fraction(1)).policy
    with pytest.raises(InputError, match="leaves 1 of the log's jobs waiting"):
        replay(Log(timed([1, 3, 1], 3, [5, 5, 5], submit=[0, 1, 2])), chain)
