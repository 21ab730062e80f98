"""Where the jobs in service sit, and which completes next: on one server, or on a fleet."""

import math
from typing import Any, NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.lanes import (
    LANES,
    either,
    lanes_at_most,
    least_lane,
    least_of_blocks,
    lowest_bit,
    stay_rolled,
)
from sim.engine.minima import NOWHERE, Minima, minima
from sim.engine.registers import record
from verifier.basics.arrays import Floats, Ints
from verifier.basics.errors import LimitError
from verifier.buckets.fleet import Fleet
from verifier.workloads.base import Scale

Server = Any
"""The `Server` whose seats these are. Its module imports this one."""

NO_JOB = -1
MAX_SERVERS = 10**5

_HAND = np.dtype([("host", np.int64), ("soonest", np.float64), ("changed", np.int64)], align=True)


@compiled_methods
class Alone(NamedTuple):
    """One server, whose jobs are the first of `Server.serving`."""

    size: int = 1

    def at_hand(self) -> int:
        return 0

    def host_of(self, job: int) -> int:
        return 0

    def shape_of(self, host: int) -> int:
        return 0

    def reach(self, server: Server, host: int) -> None:
        pass

    def publish(self, server: Server) -> None:
        pass

    def find_room(self, server: Server, job: int) -> int:
        return 0 if server.fits(job) else NOWHERE

    def seat(self, server: Server, job: int, finish: float) -> None:
        state = server.state
        server.serving[state.running] = job
        server.finish[state.running] = finish
        state.leader = either(finish < state.soonest, state.running, state.leader)
        state.runner_up = min(state.runner_up, max(state.soonest, finish))
        state.soonest = min(state.soonest, finish)

    def unseat_all(self, server: Server) -> int:
        state = server.state
        for seat in range(state.running):
            stay_rolled()
            server.keep_progress(server.serving[seat], server.finish[seat])
        state.soonest = state.runner_up = np.inf
        for resource in range(len(server.capacity)):
            server.room[resource] = server.capacity[resource]
        return state.running

    def unseat_soonest(self, server: Server) -> int:
        state = server.state
        vacated, runner_up = state.leader, state.runner_up
        if vacated == NOWHERE:
            is_few = state.running <= LANES
            vacated, runner_up = self.scan_few(server) if is_few else self.scan(server)
        state.leader, state.runner_up = NOWHERE, np.inf
        job, last = server.serving[vacated], state.running - 1
        state.soonest = runner_up
        server.serving[vacated], server.finish[vacated] = server.serving[last], server.finish[last]
        return job

    def scan_few(self, server: Server) -> tuple[int, float]:
        """The seat that finishes first, and when the next does."""
        vacated, first, runner_up = 0, np.inf, np.inf
        for seat in range(server.state.running):
            stay_rolled()
            finish = server.finish[seat]
            vacated = seat if finish < first else vacated
            runner_up = min(runner_up, max(first, finish))
            first = min(first, finish)
        return vacated, runner_up

    def scan(self, server: Server) -> tuple[int, float]:
        """The same a block at a time. Times are not negative, so their bits are in order."""
        finish, running = server.finish, server.state.running
        block = 0
        soonest = np.float64(server.state.soonest).view(np.int64)
        while lanes_at_most(finish, block, LANES, soonest) == 0:
            block += LANES
        vacated = block + lowest_bit(lanes_at_most(finish, block, LANES, soonest))
        finish[vacated] = np.inf
        whole = least_of_blocks(finish, 0, running & -LANES)
        rest = least_lane(finish, running - LANES, LANES)
        return vacated, np.int64(min(whole, rest)).view(np.float64)

    def work_in_service(self, server: Server, resource: int) -> float:
        work = 0.0
        for seat in range(server.state.running):
            remaining = server.finish[seat] - server.state.now
            work += remaining * server.need[server.serving[seat], resource]
        return work

    def running_jobs(self, server: Server) -> tuple[Indices, Floats]:
        running = server.state["running"]
        return server.serving[:running], server.finish[:running]

    def carried_over(self, old: Server, kept: Ints, size: int) -> tuple[Any, Indices, Floats]:
        """The seats, `serving` and `finish` of a window that starts with the `kept` jobs."""
        jobs, ends = self.running_jobs(old)
        serving, finish = np.empty(size, np.uint32), np.empty(size + LANES)
        serving[: len(jobs)], finish[: len(jobs)] = kept.searchsorted(jobs), ends
        return self, serving, finish


@compiled_methods
class Hosts(NamedTuple):
    """Many servers, each with a list of its jobs. The trees lag behind the one at hand."""

    size: int
    shape: Indices  # for each server, its index in `Fleet.shapes`
    first: Ints  # for each server, one of its jobs or NO_JOB
    rooms: Minima  # minus the free room, with a row for each resource
    endings: Minima  # the bits of the next completion
    hand: np.record
    host: Ints  # for each job, where it runs or last ran, or NOWHERE
    after: Ints  # the next job on the same server, or NO_JOB
    finish: Floats

    def at_hand(self) -> int:
        return self.hand.host

    def host_of(self, job: int) -> int:
        return self.host[job]

    def shape_of(self, host: int) -> int:
        return int(np.int64(self.shape[host]))

    def reach(self, server: Server, host: int) -> None:
        self.publish(server)
        self.hand.host = host
        self.hand.soonest = np.int64(self.endings.value_at(0, host)).view(np.float64)
        for resource in range(len(server.capacity)):
            server.room[resource] = -self.rooms.value_at(resource, host)

    def publish(self, server: Server) -> None:
        hand = self.hand
        if hand.changed:
            hand.changed = False
            for resource in range(len(server.capacity)):
                self.rooms.set_value(resource, hand.host, -server.room[resource])
            self.endings.set_value(0, hand.host, int(np.float64(hand.soonest).view(np.int64)))
            server.state.soonest = np.int64(self.endings.lowest(0)).view(np.float64)

    def find_room(self, server: Server, job: int) -> int:
        self.publish(server)
        return self.rooms.first_holding(server.need, job, server.capacity)

    def seat(self, server: Server, job: int, finish: float) -> None:
        hand = self.hand
        server.state.migrations += (self.host[job] != NOWHERE) & (self.host[job] != hand.host)
        self.host[job], self.finish[job] = hand.host, finish
        self.after[job], self.first[hand.host] = self.first[hand.host], job
        hand.soonest, hand.changed = min(hand.soonest, finish), True

    def unseat_all(self, server: Server) -> int:
        hand, count = self.hand, 0
        job = self.first[hand.host]
        while job != NO_JOB:
            server.keep_progress(job, self.finish[job])
            for resource in range(len(server.capacity)):
                server.room[resource] += server.need[job, resource]
            job, count = self.after[job], count + 1
        self.first[hand.host], hand.soonest, hand.changed = NO_JOB, np.inf, True
        return count

    def unseat_soonest(self, server: Server) -> int:
        hand, soonest = self.hand, server.state.soonest
        self.reach(server, self.endings.first_at_most(0, int(np.float64(soonest).view(np.int64))))
        job, last, leaving = self.first[hand.host], NO_JOB, NO_JOB
        hand.soonest, hand.changed = np.inf, True
        while job != NO_JOB:
            if leaving != NO_JOB or self.finish[job] != soonest:
                hand.soonest = min(hand.soonest, self.finish[job])
            elif last == NO_JOB:
                leaving, self.first[hand.host] = job, self.after[job]
            else:
                leaving, self.after[last] = job, self.after[job]
            job, last = self.after[job], job
        return leaving

    def work_in_service(self, server: Server, resource: int) -> float:
        work = 0.0
        for job in range(server.state.oldest, server.state.arrived):
            if server.is_running(job):
                work += (self.finish[job] - server.state.now) * server.need[job, resource]
        return work

    def running_jobs(self, server: Server) -> tuple[Ints, Floats]:
        jobs = np.flatnonzero(np.isinf(server.left[: server.state["arrived"]]))
        return jobs, self.finish[jobs]

    def carried_over(self, old: Server, kept: Ints, size: int) -> tuple[Any, Indices, Floats]:
        # The extra last entry keeps NO_JOB as it is.
        renumbered = np.full(len(self.host) + 1, NO_JOB)
        renumbered[kept] = np.arange(len(kept))
        host, after, finish = np.full(size, NOWHERE), np.full(size, NO_JOB), np.empty(size)
        host[: len(kept)], finish[: len(kept)] = self.host[kept], self.finish[kept]
        after[: len(kept)] = renumbered[self.after[kept]]
        seats = self._replace(first=renumbered[self.first], host=host, after=after, finish=finish)
        return seats, old.serving, old.finish


def shapes_of_hosts(fleet: Fleet) -> Indices:
    """Each server's shape. The smallest come first, so that a job takes a larger only if it must.

    Shapes are compared by the product of their capacities, and then by the sum.
    """
    if fleet.size > MAX_SERVERS:
        raise LimitError(
            f"a simulation can have at most {MAX_SERVERS:,} servers, not {fleet.size:,}; "
            "divide the fleet and the rate by the same number"
        )
    bulk = [(math.prod(shape), sum(shape), shape) for shape in fleet.shapes]
    order = sorted(range(len(bulk)), key=bulk.__getitem__)
    return np.repeat(order, np.take(fleet.counts, order)).astype(np.uint32)


def capacities(fleet: Fleet, scale: Scale) -> Ints:
    """A row for each shape, in ticks of this scale and rounded down."""
    return np.array([servers.capacity for servers in fleet.at(scale)], np.int64)


def empty_hosts(fleet: Fleet, scale: Scale) -> Hosts:
    shape, no_jobs = shapes_of_hosts(fleet), np.empty(0, np.int64)
    return Hosts(
        size=fleet.size,
        shape=shape,
        first=np.full(fleet.size, NO_JOB),
        rooms=minima(-capacities(fleet, scale)[shape].T),
        endings=minima(np.full((1, fleet.size), np.inf).view(np.int64)),
        hand=record(_HAND, 0, np.inf, False),
        host=no_jobs,
        after=no_jobs,
        finish=np.empty(0),
    )
