"""Randomized Timers, which the paper also calls RMS.

Psychas and Ghaderi, "Randomized algorithms for scheduling multi-resource jobs in the cloud" (2018).
"""

from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sim.engine.compiling import compiled_methods
from sim.engine.loop import Scheduler
from sim.engine.registers import record
from sim.engine.server import NO_JOB, Server
from sim.rules.draws import Draws, seeded
from sim.rules.queues import Queues, empty_queues
from sim.rules.setting import Setting
from verifier.basics.arrays import Floats, Ints
from verifier.basics.errors import LimitError
from verifier.buckets.option import how_many_fit
from verifier.buckets.sizes import ticks_of

MAX_SLOTS = 10**6
_POWER = 0.7
_TABULATED = 2**14

_PLACEHOLDER = np.dtype([("group", np.int64), ("ends", np.float64)], align=True)
_STATE = np.dtype([("placed", np.int64), ("ticking", np.int64), ("tick", np.float64)], align=True)


@compiled_methods
class Timers(NamedTuple):
    """A tick of a type's clock opens a slot if there is room. It lasts until its job leaves, and is
    then refilled with probability 1 - exp(-ln(1 + q)^0.7), where q jobs of the type wait.

    A tick that cannot open a slot does nothing. So only the clocks of the first `ticking` types
    run, those that fit in the first resource, and they run as one.
    """

    queues: Queues  # of the jobs that wait
    size: Ints  # for each resource and type
    stay: Floats  # each type's mean duration
    refill: Floats  # the probability, for short queues
    free: Ints  # the room that no slot takes
    placeholders: np.ndarray  # the first `placed` are slots with no job
    state: np.record
    draws: Draws
    clock_rate: float

    def add_job(self, server: Server, job: int) -> None:
        if not server.is_running(job):
            self.queues.join(server.job_type[job], job)

    def drop_job(self, server: Server, job: int) -> None:
        group, draw = server.job_type[job], self.draws.draw_uniform()
        waiting = self.queues.length[group]
        if draw < self.refill[min(waiting, _TABULATED - 1)] or (
            waiting >= _TABULATED and draw < 1 - np.exp(-(np.log1p(waiting) ** _POWER))
        ):
            self.take_slot(server, group)
        else:
            self.count_slot(group, -1)

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        state, now = self.state, server.state.now
        if newcomer != NO_JOB:
            self.take_over(server, server.job_type[newcomer])
        elif now == state.tick and server.state.alarm == np.inf:
            self.ring_clock(server)
        alarm, kept = np.inf, 0
        for place in range(state.placed):
            group, ends = self.placeholders[place].group, self.placeholders[place].ends
            if ends <= now:
                self.count_slot(group, -1)
            else:
                self.placeholders[kept].group, self.placeholders[kept].ends = group, ends
                alarm, kept = min(alarm, ends), kept + 1
        state.placed = kept
        self.wind_clocks(now)
        server.state.alarm = min(alarm, state.tick)

    def take_slot(self, server: Server, group: int) -> None:
        job = self.queues.oldest(group)
        self.queues.leave(group, job)
        server.start(job)

    def count_slot(self, group: int, step: int) -> None:
        for resource in range(len(self.free)):
            self.free[resource] -= step * self.size[resource, group]

    def take_over(self, server: Server, group: int) -> None:
        """Give the type's oldest placeholder, if it has one, to the job that has just arrived."""
        placeholders, found = self.placeholders, 0
        for place in range(self.state.placed):
            placeholders[place - found] = placeholders[place]
            found |= placeholders[place].group == group
        if found:
            self.state.placed -= 1
            self.take_slot(server, group)

    def ring_clock(self, server: Server) -> None:
        state, fits = self.state, True
        group, state.ticking = int(self.draws.draw_uniform() * state.ticking), -1
        for resource in range(len(self.free)):
            fits &= self.size[resource, group] <= self.free[resource]
        if fits:
            self.count_slot(group, 1)
            if self.queues.length[group]:
                self.take_slot(server, group)
            else:
                stay = self.stay[group] * self.draws.draw_exponential()
                self.placeholders[state.placed].group = group
                self.placeholders[state.placed].ends = server.state.now + stay
                state.placed += 1

    def wind_clocks(self, now: float) -> None:
        ticking, room = 0, self.free[0]
        for group in range(self.size.shape[1]):
            ticking += self.size[0, group] <= room
        if ticking != self.state.ticking:
            self.state.ticking, rate = ticking, ticking * self.clock_rate
            wait = self.draws.draw_exponential() / rate if ticking else np.inf
            self.state.tick = now + wait


def scheduler(setting: Setting, alpha: Fraction | None) -> Scheduler:
    workload, types, ticks = setting.workload, setting.types, ticks_of(setting.buckets)
    slots = len(ticks) * max(how_many_fit(job_type, ticks) for job_type in types)
    if slots > MAX_SLOTS:
        raise LimitError(f"randomized-timers can keep {MAX_SLOTS:,} slots; choose larger buckets")
    jobs, work = workload.job_masses(setting.buckets), workload.work_masses(setting.buckets)
    stay = np.array([float(work.high.get(t, 0) / jobs.high[t]) for t in types]) * setting.time_unit
    clock_rate, size = float(alpha or 1) / setting.time_unit, np.array(types, np.int64).T.copy()
    lasting: dict[str, Any] = {}

    def rule(server: Server) -> Timers:
        if server.state["fed"] == 0:
            lasting.update(
                free=np.array(ticks, np.int64),
                placeholders=np.zeros(slots, _PLACEHOLDER),
                state=record(_STATE, 0, -1, np.inf),
                draws=seeded(setting.seed),
            )
        queues = empty_queues(server, len(types))
        return Timers(queues, size, stay, _refill_table(), clock_rate=clock_rate, **lasting)

    return rule


@cache
def _refill_table() -> Floats:
    return 1 - np.exp(-(np.log1p(np.arange(_TABULATED)) ** _POWER))
