"""Giving the same jobs to a policy that never preempts and to its plain twin."""

import math
from fractions import Fraction

import numpy as np
import pytest

from sim.engine.columns import Jobs
from sim.engine.loop import Engine
from sim.engine.server import DONE
from sim.ledger import Numbering
from sim.rules.setting import Setting
from tests.sim import reference, unpreempted
from verifier.buckets.sizes import Sizes

SEED = 7


def setting_of(workload, buckets):
    return Setting(workload, buckets, workload.job_masses(buckets).types, SEED)


def uniforms():
    return (math.exp(-draw) for draw in reference.splitmix_exponentials(SEED))


def plain_jobs(setting, arrival, need, work, estimate=None):
    buckets, scale = setting.buckets, setting.workload.scale

    def kind(job):
        if not isinstance(buckets, Sizes):
            return reference.job_type(job, scale, buckets)
        shares = list(map(Fraction, job.need, scale))
        pairs = zip(buckets.slots, buckets.shares, strict=True)
        return next(slot for slot, size in pairs if unpreempted.within(shares, size))

    columns = (arrival, need, work, work if estimate is None else estimate)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    jobs = [unpreempted.Job(time, tuple(parts), (), *times) for time, parts, *times in rows]
    for job in jobs:
        job.kind = kind(job)
    return jobs


def schedule(scheduler, setting, jobs, windows, estimates):
    """Each job's start and server, by the engine."""
    workload, found, numbering = setting.workload, {}, Numbering()
    engine = Engine(scheduler, workload.scale, 10**6, workload.fleet)

    def record():
        done = np.flatnonzero(engine.server.work == DONE)
        places = zip(engine.server.started[done], engine.hosts(done), strict=True)
        found.update(zip(numbering.of_window(engine)[done], places, strict=True))

    columns = [
        np.array([job.arrival for job in jobs]),
        np.array([job.need for job in jobs]),
        np.array([setting.types.index(job.kind) for job in jobs], np.uint32),
        np.array([job.work for job in jobs]),
        *([np.array([job.estimate for job in jobs])] if estimates else []),
    ]
    for piece in zip(*(np.array_split(column, windows) for column in columns), strict=True):
        engine.feed(Jobs(*piece))
        record()
    engine.drain()
    record()
    assert engine.state["preemptions"] == 0
    return [found[number] for number in range(len(jobs))]


def assert_twins(policy, twin, setting, *columns):
    jobs = plain_jobs(setting, *columns)
    expected, scheduler = twin.run(jobs), policy.scheduler(setting)
    assert sum(job.start > job.arrival for job in jobs) > len(jobs) / 10
    for windows in (1, 7):
        found = schedule(scheduler, setting, jobs, windows, estimates=len(columns) > 3)
        assert np.array(found) == pytest.approx(np.array(expected), abs=1e-8, rel=0)


def whole_times(arrival, need, work):
    """Whole times, so that many events coincide and some jobs take no time."""
    return np.floor(2 * arrival), need, np.round(2 * work)
