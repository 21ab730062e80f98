"""The server and the jobs that it knows of. A rule acts only by starting and pausing jobs.

In a fleet one server is at hand, and a rule acts on it alone. `turn_to` takes up another.
"""

from typing import Any, NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.lanes import lanes_at_most
from sim.engine.minima import FAN, NOWHERE
from sim.engine.seats import NO_JOB as NO_JOB
from sim.engine.seats import Alone, Hosts
from verifier.basics.arrays import Floats, Ints
from verifier.workloads.base import Scale, Ticks

DONE = -1.0
"""The work of a job that has completed."""

NOT_STARTED, IN_SERVICE = -1.0, np.inf

_IN_SERVICE_BITS = int(np.float64(IN_SERVICE).view(np.int64))

MARGIN = 2 * FAN
"""How far past the window's last job `lanes_at_rest` may look."""

STATE = np.dtype(
    [
        ("now", np.float64),
        ("soonest", np.float64),  # the next completion
        ("leader", np.int64),  # on a single server, the seat of that job, or NOWHERE if not known
        ("runner_up", np.float64),  # where that is known, the completion after it
        ("alarm", np.float64),  # when the rule wants to be asked again; infinite once it has rung
        ("indexed", np.int64),  # jobs of this window that the rule has been told of
        ("arrived", np.int64),  # jobs of this window that have arrived
        ("oldest", np.int64),  # no earlier job of this window is present
        ("checkpoints", np.int64),  # taken so far
        ("fed", np.int64),  # jobs of the earlier windows: 0 in a run's first
        ("offset", np.int64),  # added to a newcomer's index, it gives its number in the run
        ("present", np.int64),
        ("running", np.int64),
        ("preemptions", np.int64),
        ("migrations", np.int64),  # starts on another server than the job last ran on
        ("max_waiting", np.int64),
        ("patience", np.int64),  # while draining: alarms that may yet ring on an idle system
    ],
    align=True,
)


@compiled_methods
class Server(NamedTuple):
    """A window of jobs in arrival order: those left from the last window, then those to come.

    A job is its index in the arrays from `need` to `estimate`. Its `work`, `left` and `started`
    mean nothing until it has arrived.
    """

    need: Ticks
    job_type: Indices
    arrival: Floats
    duration: Floats
    work: Floats  # what remained when the job last left service
    left: Floats  # when it last left service: for a job that is DONE, its completion time
    started: Floats  # when it first entered service; infinite until then
    estimate: Floats  # its duration as announced; empty if the run has no estimates
    serving: Indices  # on a single server, the jobs in service come first, in no order
    finish: Floats  # when each of `serving` completes unless it is paused
    room: Ints  # on the server at hand
    capacity: Scale  # the largest that any server has
    seats: Alone | Hosts
    state: Any

    def is_running(self, job: int) -> bool:
        return self.left[job] == IN_SERVICE

    def lanes_at_rest(self, job: int) -> int:
        """A mask of which of the block of jobs from this one on are not in service."""
        return lanes_at_most(self.left, job, FAN, _IN_SERVICE_BITS - 1)

    def fits(self, job: int) -> bool:
        enough = True
        for resource in range(len(self.capacity)):
            enough &= self.need[job, resource] <= self.room[resource]
        return enough

    def waiting(self) -> int:
        return self.state.present - self.state.running

    def estimated(self, job: int) -> float:
        """The announced duration, or without estimates the true one, of a job never paused."""
        return self.estimate[job] if len(self.estimate) else self.work[job]

    def turn_to(self, host: int) -> None:
        self.seats.reach(self, host)

    def first_with_room(self, job: int) -> int:
        """The first server on which the job fits now, or NOWHERE."""
        return self.seats.find_room(self, job)

    def first_at_hand(self) -> int:
        """In a fleet, one of the jobs on the server at hand, or NO_JOB."""
        hosts: Any = self.seats
        return hosts.first[hosts.at_hand()]

    def next_on_host(self, job: int) -> int:
        hosts: Any = self.seats
        return hosts.after[job]

    def start(self, job: int) -> None:
        state = self.state
        # A job that is paused and chosen again on its server at one instant was never preempted.
        stays = self.seats.host_of(job) == self.seats.at_hand()
        state.preemptions -= (self.left[job] == state.now) & stays
        self.left[job] = IN_SERVICE
        self.started[job] = min(self.started[job], state.now)
        self.seats.seat(self, job, state.now + self.work[job])
        state.running += 1
        for resource in range(len(self.capacity)):
            self.room[resource] -= self.need[job, resource]

    def start_anywhere(self, job: int) -> bool:
        """Start the job on the first server with room, which is then at hand; False if none has."""
        host = self.first_with_room(job)
        if host == NOWHERE:
            return False
        self.turn_to(host)
        self.start(job)
        return True

    def start_if_fits(self, job: int) -> bool:
        if not self.fits(job):
            return False
        self.start(job)
        return True

    def serves_everyone(self, newcomer: int) -> bool:
        """Start the newcomer if no one else waits and it fits; say whether no one waits now.

        A rule that fills the room greedily then has nothing to decide.
        """
        if newcomer != NO_JOB and self.waiting() == 1:
            self.start_if_fits(newcomer)
        return self.waiting() == 0

    def pause_all(self) -> None:
        """Take every job off the server at hand, so that the rule can choose afresh."""
        paused = self.seats.unseat_all(self)
        self.state.preemptions += paused
        self.state.running -= paused

    def pause(self, job: int) -> None:
        """Take one job off a single server. The search is quickest for the last to start."""
        state = self.state
        state.running -= 1
        state.preemptions += 1
        seat = last = state.running
        while self.serving[seat] != job:
            seat -= 1
        finish = self.finish[seat]
        self.keep_progress(job, finish)
        self.serving[seat], self.finish[seat] = self.serving[last], self.finish[last]
        for resource in range(len(self.capacity)):
            self.room[resource] += self.need[job, resource]
        state.leader, state.runner_up = NOWHERE, np.inf
        if finish == state.soonest:
            state.soonest = np.inf
            for seat in range(last):
                state.soonest = min(state.soonest, self.finish[seat])

    def keep_progress(self, job: int, finish: float) -> None:
        self.work[job] = finish - self.state.now
        self.left[job] = self.state.now

    def admit_next(self) -> int:
        """Move on to the next arrival, and return its job."""
        job = self.state.arrived
        self.state.now = self.arrival[job]
        self.state.arrived += 1
        self.state.present += 1
        self.work[job], self.left[job], self.started[job] = self.duration[job], NOT_STARTED, np.inf
        return job

    def complete_soonest(self) -> int:
        """Move on to the next completion, turn to its server, and return the job that leaves."""
        state = self.state
        state.now = state.soonest
        job = self.seats.unseat_soonest(self)
        state.present -= 1
        state.running -= 1
        self.work[job] = DONE
        self.left[job] = state.now
        for resource in range(len(self.capacity)):
            self.room[resource] += self.need[job, resource]
        self.seats.publish(self)
        return job
