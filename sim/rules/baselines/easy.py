"""EASY backfilling: Lifka, "The ANL/IBM SP scheduling system" (1995)."""

from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.loop import Scheduler
from sim.engine.server import NO_JOB, Server
from sim.rules.setting import Setting
from sim.rules.tree import NOWHERE, FitTree, empty_tree
from verifier.basics.arrays import Floats, Ints


@compiled_methods
class Easy(NamedTuple):
    """Starts jobs in order, and reserves for the blocked head its earliest start by the estimates.

    A later job may start if it ends by then, or uses only the room that the head leaves spare. A
    job that has outrun its estimate is expected to end at once.
    """

    tree: FitTree  # of the jobs that wait
    by_end: Indices  # the first `seated[0]` are the jobs in service, the last to end first
    seated: Ints
    ends: Floats  # when each job in service is expected to end
    spare: Ints

    def add_job(self, server: Server, job: int) -> None:
        if server.is_running(job):
            self.expect_end(server, job)
        else:
            self.tree.occupy(server, job, job)

    def drop_job(self, server: Server, job: int) -> None:
        self.seated[0] -= 1
        place = self.seated[0]
        moved = self.by_end[place]
        while moved != job:
            place -= 1
            self.by_end[place], moved = moved, self.by_end[place]

    def expect_end(self, server: Server, job: int) -> None:
        self.ends[job] = server.started[job] + server.estimated(job)
        place = self.seated[0]
        self.seated[0] += 1
        while place and self.ends[self.by_end[place - 1]] < self.ends[job]:
            self.by_end[place] = self.by_end[place - 1]
            place -= 1
        self.by_end[place] = job

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        now, job, reserved = server.state.now, 0, np.nan
        if newcomer != NO_JOB and not server.fits(newcomer) and not self.is_overdue(now):
            return
        while server.waiting():
            seeks_head = np.isnan(reserved)
            job = self.tree.next_fitting(server, job, seeks_head)
            if job == NOWHERE:
                break
            if seeks_head and not server.fits(job):
                reserved = self.reserve_start(server, job)
                # Time alone lets no job in that was kept out, unless it moves the reservation.
                job = newcomer - 1 if newcomer > job and reserved > now else job
            elif seeks_head or now + server.estimated(job) <= reserved or self.spares(server, job):
                self.tree.vacate(server, job)
                server.start(job)
                self.expect_end(server, job)
            job += 1

    def is_overdue(self, now: float) -> bool:
        return self.ends[self.by_end[self.seated[0] - 1]] <= now

    def reserve_start(self, server: Server, head: int) -> float:
        """When the head can start. This sets `spare` to the room that it will leave."""
        moment, short = server.state.now, True
        for resource in range(len(server.capacity)):
            self.spare[resource] = server.room[resource] - server.need[head, resource]
        for place in range(self.seated[0] - 1, -1, -1):
            job = self.by_end[place]
            if not short and self.ends[job] > moment:
                break
            moment, short = max(moment, self.ends[job]), False
            for resource in range(len(server.capacity)):
                self.spare[resource] += server.need[job, resource]
                short |= self.spare[resource] < 0
        return moment

    def spares(self, server: Server, job: int) -> bool:
        """Take the job's need out of the spare room, if it is there."""
        enough = True
        for resource in range(len(server.capacity)):
            enough &= server.need[job, resource] <= self.spare[resource]
        for resource in range(len(server.capacity)):
            self.spare[resource] -= enough * server.need[job, resource]
        return enough


def scheduler(setting: Setting) -> Scheduler:
    return easy


def easy(server: Server) -> Easy:
    jobs, resources = len(server.arrival), len(server.capacity)
    return Easy(
        tree=empty_tree(jobs, server.capacity, in_order=True),
        by_end=np.empty(jobs, np.uint32),
        seated=np.zeros(1, np.int64),
        ends=np.empty(jobs),
        spare=np.empty(resources, np.int64),
    )
