"""ServerFilling and ServerFilling-SRPT.

Grosof, Harchol-Balter and Scheller-Wolf, "WCFS: a new framework for analyzing multiserver
systems" (2022); the same with Scully, "Optimal scheduling in the multiserver-job model under heavy
traffic" (2022).
"""

from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.loop import Scheduler
from sim.engine.registers import record
from sim.engine.server import NO_JOB, Server
from sim.rules.setting import Setting
from verifier.basics.arrays import Floats

_COUNTS = np.dtype([("front", np.int64), ("rest", np.int64), ("need", np.int64)], align=True)


@compiled_methods
class ServerFilling(NamedTuple):
    """The front is the shortest prefix of the order whose needs reach the capacity.

    It is served by decreasing need, up to the first misfit. Between events only a job of the front
    can move, and only forward, so the rest keep their order.
    """

    front: Indices  # in the order of service
    rest: Indices  # a binary heap; in arrival order the rest are simply the newest jobs
    key: Floats  # need × remaining duration, or 0 for arrival order
    counts: np.record  # how many jobs each holds, and what the front needs in all
    by_work: bool

    def precedes(self, job: int, other: int) -> bool:
        key = self.key
        return (key[job] < key[other]) | ((key[job] == key[other]) & (job < other))

    def push_rest(self, job: int) -> None:
        node = self.counts.rest
        self.counts.rest += 1
        while node and self.precedes(job, self.rest[(node - 1) >> 1]):
            self.rest[node] = self.rest[(node - 1) >> 1]
            node = (node - 1) >> 1
        self.rest[node] = job

    def pop_rest(self) -> int:
        self.counts.rest -= 1
        rest, size = self.rest, self.counts.rest
        first, last, node, child = rest[0], rest[size], 0, 1
        while child < size:
            child += self.precedes(rest[child + 1], rest[child])
            if not self.precedes(rest[child], last):
                break
            rest[node], node, child = rest[child], child, 2 * child + 1
        rest[node] = last
        return first

    def join_front(self, server: Server, job: int) -> None:
        self.front[self.counts.front] = job
        self.counts.front += 1
        self.counts.need += server.need[job, 0]

    def add_job(self, server: Server, job: int) -> None:
        counts = self.counts
        if self.by_work:
            self.key[job] = server.need[job, 0] * server.work[job]
            # A job in service has a stale key, which only the front may hold.
            if server.is_running(job) or (server.waiting() == 1 and server.fits(job)):
                self.join_front(server, job)
            else:
                self.push_rest(job)
        elif counts.need < server.capacity[0]:
            self.join_front(server, job)
        else:
            counts.rest += 1

    def drop_job(self, server: Server, job: int) -> None:
        kept = 0
        for place in range(self.counts.front):
            self.front[kept] = self.front[place]
            kept += self.front[place] != job
        self.counts.front = kept
        self.counts.need -= server.need[job, 0]

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        counts = self.counts
        is_behind = newcomer != NO_JOB and counts.rest > 0 and not self.by_work
        if is_behind or server.serves_everyone(newcomer):
            return
        server.pause_all()
        if self.by_work:
            self.renew_front(server)
        while counts.rest and counts.need < server.capacity[0]:
            self.join_front(server, server.state.arrived - counts.rest)
            counts.rest -= 1
        self.sort_front(server)
        for place in range(self.counts.front):
            if not server.start_if_fits(self.front[place]):
                break

    def renew_front(self, server: Server) -> None:
        counts, front, capacity = self.counts, self.front, server.capacity[0]
        for place in range(counts.front):
            self.key[front[place]] = server.need[front[place], 0] * server.work[front[place]]
        while counts.rest or counts.need > capacity:
            if counts.need >= capacity:
                last = front[0]
                for place in range(1, counts.front):
                    last = front[place] if self.precedes(last, front[place]) else last
                if counts.need - server.need[last, 0] >= capacity:
                    self.drop_job(server, last)
                    self.push_rest(last)
                    continue
                if counts.rest == 0 or self.precedes(last, self.rest[0]):
                    break
            self.join_front(server, self.pop_rest())

    def sort_front(self, server: Server) -> None:
        """By insertion, since one event leaves it nearly in order."""
        front = self.front
        for end in range(1, self.counts.front):
            job, place = front[end], end
            while place:
                ahead = front[place - 1]
                excess = server.need[job, 0] - server.need[ahead, 0]
                if excess + self.precedes(job, ahead) <= 0:
                    break
                front[place], place = ahead, place - 1
            front[place] = job


def scheduler(setting: Setting, by_work: bool) -> Scheduler:
    def rule(server: Server) -> ServerFilling:
        front, rest = np.zeros((2, len(server.arrival) + 1), np.uint32)
        return ServerFilling(front, rest, np.zeros(len(front)), record(_COUNTS), by_work)

    return rule
