"""What a caller can rely on: the same jobs, the same outcome, labels and limits."""

import ctypes
import pickle
import subprocess
import sys
import threading
import time
import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from mrj.traces import trace_from_array
from sim.arrivals import BLOCK, Arrivals
from sim.classifier import Classifier
from sim.interrupts import keeping_interrupts
from sim.policy import Policy
from sim.run import Run, simulate
from sim.verdict import CutOffs
from verifier.basics.errors import InputError, LimitError
from verifier.buckets.sizes import Sizes
from verifier.workloads.expression import parse

UNIFORM = parse("uniform")
RUN = Run(UNIFORM, Fraction(3, 2), Policy("first-fit"), jobs=50_000, seed=3)


def test_a_pickled_run_has_the_same_outcome_in_another_process():
    run = replace(RUN, rate=1, policy=Policy("nmsr", (4,)))
    here = simulate(run)
    script = (
        "import pickle, sys; from sim.run import simulate; "
        "pickle.dump(simulate(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)"
    )
    child = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(run), capture_output=True, check=True
    )
    there = pickle.loads(child.stdout)
    assert (there.response, there.policy) == (here.response, here.policy)
    assert (there.history.queue == here.history.queue).all()
    assert simulate(replace(run, seed=4)).response != here.response


def test_every_policy_sees_the_same_jobs():
    whole_server = replace(RUN, workload=parse("uniform(0.6,1)"), rate=0.7)
    first, *others = (
        simulate(replace(whole_server, policy=Policy(name))).history
        for name in ("fcfs", "lsf", "maxweight")
    )
    for other in others:
        # One job runs at a time, so all of them have done the same work whenever they are idle.
        idle = first.queue.sum(axis=1) == 1
        assert idle.sum() > 10 and (other.time == first.time).all()
        assert other.busy[idle] == pytest.approx(first.busy[idle])


def stream(workload, pieces, resample=False):
    classify = Classifier((1,), [(1,)], workload.scale)
    arrivals = Arrivals(workload, 2.0, 0, "lognormal", resample)
    windows = [arrivals.take(count, classify)[:4] for count in pieces]
    return [np.concatenate(column) for column in zip(*windows, strict=True)]


def test_the_jobs_do_not_depend_on_how_they_are_cut_into_windows():
    whole, cut = stream(UNIFORM, [3 * BLOCK]), stream(UNIFORM, [1, BLOCK - 1, 2 * BLOCK - 5, 5])
    assert all((one == other).all() for one, other in zip(whole, cut, strict=True))
    assert (np.diff(whole[0]) > 0).all()


def test_a_trace_is_replayed_in_order_or_resampled():
    shares = [0.5, 0.125, 0.125, 1.0, 0.25]
    trace = trace_from_array(np.array(shares))
    replayed, resampled = (
        stream(trace, [BLOCK + 10], resample)[1][:, 0] / trace.scale[0]
        for resample in (False, True)
    )
    assert replayed.tolist() == shares * ((BLOCK + 10) // 5)
    assert (resampled != replayed).any() and resampled.mean() == pytest.approx(0.4, abs=0.015)


@pytest.mark.parametrize(
    ("cut_offs", "reason"),
    [(CutOffs(queue=500), "500 jobs"), (CutOffs(response=50), "passed 50")],
)
def test_a_cut_off_stops_the_run_and_leaves_a_full_history(cut_offs, reason):
    outcome = simulate(replace(RUN, rate=3, cut_offs=cut_offs))
    assert (outcome.verdict, outcome.cut_off, outcome.response) == ("unstable", True, None)
    assert reason in outcome.reason and not outcome.quantiles and not outcome.by_type
    assert outcome.completions + outcome.present == outcome.arrivals < 5000
    assert len(outcome.history.time) == 101


def test_jobs_in_service_do_not_count_towards_the_cut_off():
    run = Run(parse("discrete([0.001])"), 200, Policy("fcfs"), 50_000, cut_offs=CutOffs(queue=10))
    assert simulate(run).verdict == "stable"


def test_the_warm_up_is_left_out():
    filling = replace(RUN, rate=1.8, policy=Policy("maxweight", (64,), "2j"), jobs=10_000)
    whole, late = (simulate(replace(filling, warm_up=share)) for share in (0, 0.5))
    assert whole.response.value == pytest.approx(whole.history.response[-1] / whole.completions)
    assert late.response.value > 1.1 * whole.response.value
    assert late.quantiles[0.5] > whole.quantiles[0.5]


def test_memory_does_not_grow_with_the_number_of_jobs():
    def peak(jobs):
        tracemalloc.start()
        simulate(replace(RUN, jobs=jobs))
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    simulate(RUN)
    assert peak(6 * 10**6) < 1.2 * peak(2 * 10**6)


def test_progress_is_reported_and_can_interrupt():
    seen = []

    def interrupt(task, done, total):
        seen.append((task, total))
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(replace(RUN, jobs=10**11), interrupt)
    assert seen[-1] == ("Simulating First-Fit", 10**11)


@pytest.mark.parametrize(
    ("policy", "label"),
    [
        (Policy("maxweight", (30,), backfill="arrival"), "30-MW-B"),
        (Policy("maxweight", (64,), "2B"), "2B 64-EMW"),
        (Policy("maxweight", (4, 3), "2j", "nominal"), "2J (4,3)-EMW (nominal)"),
        (Policy("maxweight", (8,), backfill="decreasing"), "8-MW-B (decreasing)"),
        (Policy("nmsr", (8,), "x"), "X 8-EnMSR"),
        (Policy("nmsr"), "K-nMSR"),
        (Policy("pseudo-mw", (8,)), "Pseudo-MW"),
    ],
)
def test_labels(policy, label):
    assert policy.label == label


def test_limits_are_refused_before_the_run():
    with pytest.raises(LimitError, match="tailored"):
        simulate(replace(RUN, policy=Policy("maxweight", (8192,))))
    with pytest.raises(InputError, match="warm-up"):
        replace(RUN, warm_up=0.9)


TINY = parse("discrete([1e-12])")
TINY_SIZES = Sizes((10**12,), ((1,),))


@pytest.mark.parametrize("name", ["maxweight", "guarded", "msr"])
def test_no_job_waits_where_there_are_more_slots_than_32_bits_count(name):
    policy = Policy(name, TINY_SIZES, "tailored" if name == "maxweight" else "full")
    outcome = simulate(Run(TINY, Fraction(5), policy, 1000, duration="deterministic"))
    assert (outcome.mean_wait, outcome.mean_response) == pytest.approx((0, 1))


def test_the_nominal_score_which_would_count_every_such_slot_is_refused():
    with pytest.raises(LimitError, match="--weights available"):
        simulate(
            Run(TINY, Fraction(5), Policy("maxweight", TINY_SIZES, "tailored", "nominal"), 100)
        )


def test_drawing_on_a_second_core_changes_no_result(monkeypatch):
    def run(spare):
        monkeypatch.setattr("sim.ahead._has_spare_core", lambda: spare)
        names = set()
        growing = replace(RUN, rate=3, jobs=95_000, cut_offs=CutOffs(10**6, 10**6))
        history = simulate(
            growing, lambda *_: names.update(map(str, threading.enumerate()))
        ).history
        return history, any("drawing" in name for name in names)

    (alone, threaded), (helped, threaded_too) = run(False), run(True)
    assert (threaded, threaded_too) == (False, True) and alone.queue[-1].sum() > 2 * BLOCK
    assert (alone.queue == helped.queue).all() and alone.response == pytest.approx(helped.response)
    assert not any("drawing" in thread.name for thread in threading.enumerate())


def test_an_error_on_the_second_core_reaches_the_caller(monkeypatch):
    def take(*arguments, original=Arrivals.take, **keywords):
        if threading.current_thread().name == "drawing":
            raise InputError("no more jobs")
        return original(*arguments, **keywords)

    monkeypatch.setattr("sim.ahead._has_spare_core", lambda: True)
    monkeypatch.setattr(Arrivals, "take", take)
    with pytest.raises(InputError, match="no more jobs"):
        simulate(RUN)
    assert not any("drawing" in thread.name for thread in threading.enumerate())


@pytest.mark.parametrize("seconds", [0, 60])
def test_an_interrupt_in_a_callback_from_c_is_not_lost(seconds):
    def interrupted():
        raise KeyboardInterrupt

    began = time.monotonic()
    with pytest.raises(KeyboardInterrupt), keeping_interrupts():
        ctypes.CFUNCTYPE(None)(interrupted)()
        while time.monotonic() < began + seconds:
            time.sleep(0.01)
    assert time.monotonic() < began + 60
