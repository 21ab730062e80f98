"""The event loop, and the windows of jobs that it is fed.

The engine holds one window at a time, so its memory follows the queue and not the length of the
run. A rule sees a window's requirements before its jobs arrive, but only to lay out its index.
"""

import time
from collections.abc import Callable
from typing import Protocol

import numpy as np

from sim.engine.columns import Jobs, no_columns
from sim.engine.compiling import Indices, bound, kernel, parts_of
from sim.engine.registers import borrow, give_back, record
from sim.engine.seats import Alone, Hosts, capacities, empty_hosts
from sim.engine.server import DONE, NO_JOB, STATE, Server
from sim.engine.tally import Tally, no_tally
from verifier.basics.arrays import Floats, Ints
from verifier.buckets.fleet import Fleet
from verifier.workloads.base import Scale

SIMULTANEOUS = 2.0**-46
"""Completions this close, relative to the clock, differ only by rounding and are one event."""

PATIENCE = 10**7
"""A drain gives up when a rule's alarm has rung this many times in a row with no job in service."""

_SLICE_SECONDS = 0.05


class Rule(Protocol):
    """What the loop asks of a policy."""

    def add_job(self, server: Server, job: int) -> None:
        """Note that the job is present."""

    def drop_job(self, server: Server, job: int) -> None:
        """Note that the job has completed."""

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        """Decide what is in service after an event. `newcomer` is NO_JOB except on arrival."""


Scheduler = Callable[[Server], Rule]
"""Makes the rule for a window, with no job present. It serves one run at a time."""


def advance(server: Server, rule: Rule, tally: Tally, events: int) -> bool:
    """Simulate at most this many events. True once the window is used up or the queue too long.

    At one instant the completions come first, then the arrivals one by one, then the alarm.
    """
    given = server, rule, tally
    server, rule, tally = borrow(given)
    # Once it has passed this, the compiler knows the width and need not multiply by it.
    assert server.need.shape[1] == len(server.capacity)
    state = server.state
    for job in range(state.indexed, state.arrived):
        rule.add_job(server, job)
    stop = min(tally.next_checkpoint(server), len(server.arrival))
    while events and server.waiting() <= state.max_waiting:
        if state.arrived < stop:
            arrival = server.arrival[state.arrived]
        elif state.arrived == tally.next_checkpoint(server):
            tally.take_checkpoint(server)
            stop = min(tally.next_checkpoint(server), len(server.arrival))
            continue
        elif state.patience and state.present and min(state.soonest, state.alarm) < np.inf:
            arrival = np.inf
            state.patience = PATIENCE if state.running else state.patience - 1
        else:
            break
        events, newcomer = events - 1, NO_JOB
        if state.soonest <= min(arrival, state.alarm):
            horizon = state.soonest * (1 + SIMULTANEOUS)
            while True:
                job = server.complete_soonest()
                rule.drop_job(server, job)
                tally.count_completion(server, job)
                if state.soonest > horizon:
                    break
        elif state.alarm < arrival:
            state.now, state.alarm = state.alarm, np.inf
        else:
            newcomer = server.admit_next()
            rule.add_job(server, newcomer)
        rule.choose_jobs(server, newcomer)
        server.seats.publish(server)
    state.indexed = state.arrived
    give_back(given, (server, rule, tally))
    return events > 0


class Engine:
    """One server, or a fleet, from time 0. It halts for good when over `max_waiting` jobs wait."""

    def __init__(
        self, scheduler: Scheduler, scale: Scale, max_waiting: int, fleet: Fleet | None = None
    ) -> None:
        self._scheduler = scheduler
        self._events = 64
        self._step: Callable[[Server, Rule, Tally, int], bool] | None = None
        self.state = record(STATE)
        self.state["soonest"] = self.state["runner_up"] = np.inf
        self.state["max_waiting"] = max_waiting
        seats: Alone | Hosts = Alone()
        room = np.array(scale, np.int64)
        if fleet and fleet.size > 1:
            seats = empty_hosts(fleet, scale)
            room = capacities(fleet, scale)[seats.shape[0]]
        self._room, self._scale, self._columns = room, scale, no_columns(len(scale))
        self.server = self._server(seats, np.empty(0, np.uint32), np.empty(0))
        self.present = np.empty(0, np.intp)
        """The jobs of the window that are in the system, oldest first."""
        self.arrivals = self.waiting = 0
        self._max_waiting = max_waiting
        self.tally = no_tally(len(scale))
        """A `Recorder` puts its own here, before the first window."""

    @property
    def overflowed(self) -> bool:
        return self.waiting > self._max_waiting

    def hosts(self, jobs: Ints) -> Ints:
        """For these jobs of the window, which have started, the server that last ran each."""
        seats = self.server.seats
        return seats.host[jobs] if isinstance(seats, Hosts) else np.zeros_like(jobs)

    def feed(self, jobs: Jobs, pulse: Callable[[], None] = lambda: None) -> None:
        """Simulate up to the last of these arrivals, calling `pulse` several times a second."""
        self._open_window(jobs)
        del jobs
        if len(self.server.arrival):
            self._simulate(self._scheduler(self.server), pulse)
        oldest, arrived = int(self.state["oldest"]), int(self.state["arrived"])
        (self.present,) = (self.server.work[oldest:arrived] != DONE).nonzero()
        self.present += oldest
        self.arrivals = arrived + int(self.state["offset"])
        self.waiting = len(self.present) - int(self.state["running"])

    def drain(self, pulse: Callable[[], None] = lambda: None) -> None:
        """Go on until the last job ends; any that the rule never serves stay `present`.

        This is a window of its own with no arrivals.
        """
        old = self.server
        none = Jobs(old.arrival[:0], old.need[:0], old.job_type[:0], old.work[:0], old.work[:0])
        self.state["patience"] = PATIENCE
        self.feed(none if len(old.estimate) else none._replace(estimate=None), pulse)
        self.state["patience"] = 0

    def work_present(self) -> Floats:
        """Requirement × remaining duration, summed over the jobs present, in ticks."""
        server = self.server
        running, finish = server.seats.running_jobs(server)
        work = server.work[self.present]
        work[np.searchsorted(self.present, running)] = finish - self.state["now"]
        return np.einsum("j,jr->r", work, server.need[self.present])

    def _simulate(self, rule: Rule, pulse: Callable[[], None]) -> None:
        if self._step is None:
            variant = f"{type(rule).__name__}{len(self.server.capacity)}"
            compiled = kernel(advance, variant, parts_of((self.server, rule)))
            compiled(self.server, rule, self.tally, 0)
            self._step = bound(compiled)
        finished = False
        while not finished:
            began = time.perf_counter()
            finished = self._step(self.server, rule, self.tally, self._events)
            # Python hears Ctrl-C only between calls, so each is kept short.
            seconds = time.perf_counter() - began
            if seconds > _SLICE_SECONDS:
                self._events = max(self._events // 2, 1)
            elif not finished:
                self._events *= 32 if seconds < _SLICE_SECONDS / 200 else 2
            pulse()

    def _open_window(self, jobs: Jobs) -> None:
        kept, state = self.present, self.state
        fed, size = self.arrivals, len(kept) + len(jobs.arrival)
        state["fed"], state["offset"], state["arrived"] = fed, fed - len(kept), len(kept)
        state["indexed"] = state["oldest"] = 0
        seats, serving, finish = self.server.seats.carried_over(self.server, kept, size)
        # The old window goes before the new is made, so that memory never holds both.
        self._columns = self._columns.only(kept)
        del self.server
        self._columns = self._columns.followed_by(jobs)
        self.server = self._server(seats, serving, finish)

    def _server(self, seats: Alone | Hosts, serving: Indices, finish: Floats) -> Server:
        columns = self._columns.of_server()
        return Server(*columns, serving, finish, self._room, self._scale, seats, self.state)
