"""Pseudo-MW (the paper's Section 6.2): a greedy scan by size over the number of equal jobs."""

from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.loop import Scheduler
from sim.engine.server import Server
from sim.rules.greedy import inverse, largest_share, stable_order
from sim.rules.queues import Queues, empty_queues
from sim.rules.setting import Setting
from sim.rules.tree import NOWHERE, FitTree, empty_tree


@compiled_methods
class PseudoMaxWeight(NamedTuple):
    """Jobs of equal requirement form a class, which moves up the scan as it grows.

    A class has one place for each length that it can reach in this window.
    """

    queues: Queues
    tree: FitTree
    class_of: Indices
    class_at: Indices
    places: Indices  # class c with q jobs is at places[first[c] + q - 1]
    first: Indices

    def class_place(self, group: int) -> int:
        return self.places[self.first[group] + self.queues.length[group] - 1]

    def add_job(self, server: Server, job: int) -> None:
        group = self.class_of[job]
        if self.queues.length[group]:
            self.tree.vacate(server, self.class_place(group))
        self.queues.join(group, job)
        self.tree.occupy(server, self.class_place(group), job)

    def drop_job(self, server: Server, job: int) -> None:
        group = self.class_of[job]
        self.tree.vacate(server, self.class_place(group))
        self.queues.leave(group, job)
        if self.queues.length[group]:
            self.tree.occupy(server, self.class_place(group), job)

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        if server.serves_everyone(newcomer):
            return
        server.pause_all()
        place = self.tree.next_fitting(server, 0, False)
        while place != NOWHERE:
            job = self.queues.oldest(self.class_at[place])
            while job < self.queues.heads and server.start_if_fits(job):
                job = self.queues.after[job]
            place = self.tree.next_fitting(server, place + 1, False)


def scheduler(setting: Setting) -> Scheduler:
    return pseudo_maxweight


def pseudo_maxweight(server: Server) -> PseudoMaxWeight:
    by_need = np.lexsort(server.need.T[::-1])
    need = server.need[by_need]
    opens = np.concatenate([[True], (need[1:] != need[:-1]).any(axis=1)])
    first, group = np.flatnonzero(opens), np.cumsum(opens) - 1
    length = np.arange(1, len(need) + 1) - first[group]
    scan = stable_order(largest_share(need, server.capacity, length))
    return PseudoMaxWeight(
        queues=empty_queues(server, len(first)),
        tree=empty_tree(len(need), server.capacity),
        class_of=group[inverse(by_need)].astype(np.uint32),
        class_at=group[scan].astype(np.uint32),
        places=inverse(scan),
        first=first.astype(np.uint32),
    )
