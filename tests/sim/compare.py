"""Feeding the same jobs to the engine and to the reference simulator."""

from functools import partial

import numpy as np
import pytest

from sim.classifier import Classifier
from sim.engine.columns import Jobs
from sim.engine.loop import Engine
from sim.engine.server import DONE
from sim.ledger import Numbering
from sim.rules.setting import Setting
from tests.sim import reference

ATOMS = "discrete([0.1,0.2,0.3,0.5,0.6,1], weights=[6,4,3,2,1,1])"
PAIRS = "discrete([(0.1,0.3),(0.3,0.1),(0.2,0.2),(0.6,0.1),(0.1,0.9)], weights=[2,2,3,1,1])"
SQUARE = "product(triangular(0,0,1),uniform)"
SMALL = "uniform(0,0.3)"


def draw(workload, rate, count=300, duration=None):
    """Times are multiples of 2^-30, so that both simulators compute them without rounding."""
    rng = np.random.default_rng(count)
    gaps, work = np.ceil(rng.standard_exponential((2, count)) * [[2**30 / rate], [2**30]]) / 2**30
    need = workload.sample(rng, count, workload.scale)
    return gaps.cumsum(), need, work if duration is None else np.full(count, duration)


def run_engine(scheduler, workload, grid, jobs, windows):
    classify = Classifier(grid, workload.job_masses(grid).types, workload.scale)
    engine, completions = Engine(scheduler, workload.scale, max_waiting=10**6), {}
    pieces = (np.array_split(column, windows) for column in jobs)
    for arrival, need, duration in zip(*pieces, strict=True):
        engine.feed(Jobs(arrival, need, classify(need), duration))
        server = engine.server
        done = server.work == DONE
        completions |= zip(server.arrival[done].tolist(), server.left[done].tolist(), strict=True)
        in_use = server.need[server.serving[: engine.state["running"]]].sum(axis=0)
        assert (in_use + server.room == workload.scale).all() and (server.room >= 0).all()
    assert len(completions) + len(engine.present) == len(jobs[0])
    return completions, engine.state["preemptions"]


def assert_same(scheduler, rule, workload, grid, jobs):
    rows = zip(jobs[0].tolist(), map(tuple, jobs[1].tolist()), jobs[2].tolist(), strict=True)
    expected, preemptions = reference.replay(list(rows), rule, workload.scale)
    assert len(expected) > 20
    for windows in (1, 7):
        completions, counted = run_engine(scheduler, workload, grid, jobs, windows)
        assert completions == pytest.approx(expected, abs=1e-9, rel=0)
        assert counted == preemptions
    return preemptions


def scheduler_of(policy, workload, grid):
    return policy.scheduler(Setting(workload, grid, workload.job_masses(grid).types, 0))


def check_maxweight(policy, workload, jobs, options):
    rule = partial(
        reference.maxweight,
        capacity=workload.scale,
        grid=policy.grid,
        options=options,
        weights=policy.weights,
        backfill=policy.backfill,
    )
    assert_same(scheduler_of(policy, workload, policy.grid), rule, workload, policy.grid, jobs)


def drained(scheduler, workload, grid, jobs, windows):
    """Each job's first start, completion and last server, by its number; and the engine."""
    classify = Classifier(grid, workload.job_masses(grid).types, workload.scale)
    engine, fates = Engine(scheduler, workload.scale, 10**6, workload.fleet), {}
    pieces = zip(*(np.array_split(column, windows) for column in jobs), strict=True)
    numbering = Numbering()
    for piece in (*pieces, None):
        if piece:
            engine.feed(Jobs(piece[0], piece[1], classify(piece[1]), piece[2]))
        else:
            engine.drain()
        server = engine.server
        done = np.flatnonzero(server.work == DONE)
        rows = zip(server.started[done], server.left[done], engine.hosts(done), strict=True)
        fates |= zip(numbering.of_window(engine)[done], rows, strict=True)
    return fates, engine


def fed(scheduler, workload, grid, jobs):
    """The engine just after the last of these arrivals."""
    classify = Classifier(grid, workload.job_masses(grid).types, workload.scale)
    engine = Engine(scheduler, workload.scale, 10**6, workload.fleet)
    engine.feed(Jobs(jobs[0], jobs[1], classify(jobs[1]), jobs[2]))
    return engine
