"""A policy made ready for a workload, and the loop that feeds it jobs."""

import math
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np

from sim.ahead import Windows
from sim.arrivals import BLOCK, Source
from sim.classifier import Classifier
from sim.engine.compiling import when_compiling
from sim.engine.loop import Engine, Rule
from sim.engine.server import Server
from sim.engine.tally import Clock
from sim.interrupts import keeping_interrupts
from sim.ledger import Ledger
from sim.policy import Policy
from sim.recorder import Recorder
from sim.rules.setting import Setting
from verifier.basics.errors import InputError, LimitError
from verifier.basics.pacing import Notice, Progress, silent
from verifier.buckets.grid import make_grid
from verifier.workloads.base import Workload

MAX_TYPES = 2**16
MAX_STEPS = 10**10
MAX_TIME = 10**11
"""Beyond this many mean durations, the clock cannot tell response times to three digits."""

SHORTEST_SECONDS = 10
"""Slowdown counts a job as lasting at least this long."""

COMPILING = Notice("Compiling the simulator for this policy; later runs load it from the cache")

_ENDLESS = 2**62

# The types that results are sorted into for a policy without a grid, by number of resources.
_DEFAULT_BUCKETS = {1: 10, 2: 4}


@dataclass(frozen=True)
class Course:
    """How far to follow a source. It stops past `max_waiting` jobs, or a mean of `max_response`.

    With `drain`, it goes on after the last arrival until the last job ends.
    """

    jobs: int
    warm_up: float = 0.0
    max_waiting: int = _ENDLESS
    max_response: float = math.inf
    drain: bool = False


class System:
    """`policy` is settled. `mean_duration` is that on the clock of the jobs to come."""

    def __init__(
        self, workload: Workload, policy: Policy, seed: int, clock: Clock, mean_duration: float = 1
    ) -> None:
        if policy.chain is not None and len(policy.chain.grid) != workload.resources:
            raise InputError(
                "the chain and the workload differ in their number of resources; "
                "build a chain for this workload with `mrj nmsr`"
            )
        self.workload, self.policy, self._clock = workload, policy, clock
        resources, self._scale = workload.resources, workload.scale
        self.buckets = policy.grid or make_grid(_DEFAULT_BUCKETS.get(resources, 2), resources)
        self.types = workload.job_masses(self.buckets).types
        if len(self.types) > MAX_TYPES:
            raise LimitError(f"a run can have at most {MAX_TYPES:,} job types; choose a smaller K")
        own_seed = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])
        setting = Setting(workload, self.buckets, self.types, own_seed, float(mean_duration))
        self._scheduler = policy.scheduler(setting)
        self.classify = Classifier(self.buckets, self.types, self._scale)

    def require_few_steps(self, jobs: int, span: float) -> None:
        """Refuse clocks that would ring without end in a run of `span` mean durations."""
        policy, pace = self.policy, 0.0
        if policy.chain is not None:
            pace = float(len(policy.chain.states) / policy.chain.cycle_time)
        elif policy.takes("alpha"):
            pace = float(policy.alpha or 1) * len(self.types)
        if span * pace > max(MAX_STEPS, 100 * jobs):
            raise LimitError(
                f"the policy's clocks would take over {MAX_STEPS:.0e} steps; "
                "choose fewer jobs, a higher rate or a smaller α"
            )

    def engine(self, max_waiting: int = _ENDLESS) -> Engine:
        """An empty system at time 0. Only the last one that was made can run."""
        return Engine(self._scheduler, self._scale, max_waiting, self.workload.fleet)

    def rehearse(self, source: Source, jobs: int, progress: Progress) -> Recorder:
        """Run a few jobs, so that compiling or loading the kernels is outside any timing."""
        with keeping_interrupts(), when_compiling(partial(progress, COMPILING, 0, None)):
            return self.follow(source, Course(jobs), lambda task, *_: progress(task, 0, None))

    def follow(
        self,
        source: Source,
        course: Course,
        progress: Progress = silent,
        ledger: Ledger | None = None,
    ) -> Recorder:
        windows = Windows(partial(source.take, classify=self.classify), course.jobs)

        def rule(server: Server) -> Rule:
            # The kernel comes next. Any sooner, the threads would contend for the interpreter.
            made = self._scheduler(server)
            windows.begin(_window_size(server))
            return made

        def pulse() -> None:
            progress(task, recorder.arrivals, course.jobs)

        def record() -> None:
            if ledger is not None:
                ledger.add_window(engine, self._clock.unit)

        task = f"Simulating {self.policy.label}"
        engine = Engine(rule, self._scale, course.max_waiting, self.workload.fleet)
        recorder = Recorder(engine, self.types, course.jobs, course.warm_up, self._clock)
        with closing(windows):
            while recorder.arrivals < course.jobs and not engine.overflowed:
                engine.feed(windows.take(_window_size(engine.server)), pulse)
                record()
                if recorder.is_beyond(course.max_response):
                    break
            if course.drain:
                engine.drain(pulse)
                record()
        if course.drain or engine.overflowed:
            recorder.close()
        return recorder


def _window_size(server: Server) -> int:
    """A window at least as long as the queue repays the cost of indexing the queue anew."""
    return BLOCK * (int(server.state["present"]) // BLOCK + 1)
