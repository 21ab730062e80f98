"""What the engine keeps from window to window."""

from fractions import Fraction

import numpy as np
import pytest

from sim.engine import loop
from sim.engine.columns import Jobs
from sim.engine.loop import Engine
from sim.engine.tally import Clock, blank_tally
from sim.rules import modulated
from sim.rules.greedy import Fcfs
from verifier.nmsr.chain import Chain, State

HALVES_ONLY = Chain((2,), (State((((1,), 2),), None, Fraction(1)),))


def jobs_of(*rows, estimate=None):
    arrival, need, duration = np.array(rows, float).T.copy()
    need = need.astype(np.int64)[:, None]
    return Jobs(arrival, need, (need[:, 0] > 2).astype(np.uint32), duration, estimate)


def test_a_replay_in_whole_seconds():
    """On 4 cores. Job 1 lasts 0 s but needs its room, and job 3 arrives as job 2 ends."""
    engine = Engine(lambda server: Fcfs(), (4,), max_waiting=10)
    tally = engine.tally = blank_tally(np.array([4, 5]), 0, 2, 1, Clock())
    engine.feed(jobs_of((0, 3, 2), (0, 2, 0), (1, 4, 3), estimate=np.array([7.0, 8, 9])))
    engine.feed(jobs_of((5, 4, 1), (5, 1, 2), estimate=np.array([1.0, 2])))
    assert engine.server.started[:4].tolist() == [0, 2, 2, 5]
    assert engine.server.left[:3].tolist() == [2, 2, 5]
    assert tally.queue[:2].tolist() == [[0, 1], [1, 1]]
    assert tally.served[:2].tolist() == [[18], [18]] and engine.work_present() == 6
    engine.drain()
    assert engine.server.need.tolist() == [[4], [1]] and not len(engine.present)
    assert (engine.server.left.tolist(), engine.server.estimate.tolist()) == ([6, 8], [1, 2])


def test_a_drain_ends_when_no_job_can_start():
    engine = Engine(lambda server: Fcfs(), (4,), max_waiting=10)
    engine.feed(jobs_of((0, 1, 2), (1, 5, 1)))
    engine.drain()
    assert engine.server.need[engine.present].tolist() == [[5]] and engine.state["now"] == 2


def test_a_drain_ends_though_a_clock_rings_for_ever():
    engine = Engine(modulated.following(HALVES_ONLY, [(1,), (2,)], 0), (4,), max_waiting=10)
    engine.feed(jobs_of((0, 2, 2), (1, 4, 1)))
    engine.drain()
    assert engine.server.need[engine.present].tolist() == [[4]]
    assert engine.state["now"] == pytest.approx(loop.PATIENCE, rel=0.01)
