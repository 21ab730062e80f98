"""The jobs present in each class, oldest first."""

from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.lanes import either, stay_rolled
from sim.engine.server import Server
from verifier.basics.arrays import Ints


@compiled_methods
class Queues(NamedTuple):
    """One ring of jobs for each class, closed by the node `heads` + class."""

    length: Ints  # the paper's q
    after: Indices
    before: Indices
    heads: int

    def join(self, group: int, job: int) -> None:
        head = self.heads + group
        last = self.before[head]
        self.after[last], self.before[job] = job, last
        self.after[job], self.before[head] = head, job
        self.length[group] += 1

    def join_by_age(self, group: int, job: int) -> None:
        """As `join`, but a job older than the last takes its proper place, found from the front."""
        following = self.heads + group
        if job < either(self.length[group] > 0, self.before[following], job):
            following = self.after[following]
            while following < job:
                following = self.after[following]
        last = self.before[following]
        self.after[last], self.before[job] = job, last
        self.after[job], self.before[following] = following, job
        self.length[group] += 1

    def leave(self, group: int, job: int) -> None:
        self.after[self.before[job]] = self.after[job]
        self.before[self.after[job]] = self.before[job]
        self.length[group] -= 1

    def oldest(self, group: int) -> int:
        return self.after[self.heads + group]

    def start_oldest(self, server: Server, group: int, slots: int) -> None:
        """As `serve_oldest`, where none of the class is in service."""
        job = self.oldest(group)
        for _ in range(min(slots, self.length[group])):
            stay_rolled()
            server.start(job)
            job = self.after[job]

    def serve_oldest(self, server: Server, group: int, slots: int) -> int:
        """Have the oldest jobs of the class fill these slots, and return how many do."""
        job, filled = self.oldest(group), min(slots, self.length[group])
        for _ in range(filled):
            stay_rolled()
            if not server.is_running(job):
                server.start(job)
            job = self.after[job]
        return filled


def empty_queues(server: Server, classes: int) -> Queues:
    jobs = len(server.arrival)
    after, before = np.empty((2, jobs + classes), np.uint32)
    after[jobs:] = before[jobs:] = np.arange(jobs, jobs + classes)
    return Queues(np.zeros(classes, np.int64), after, before, jobs)
