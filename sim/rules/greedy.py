"""The index policies of the paper's Appendix B, whose scan is also how backfilling works."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.loop import Scheduler
from sim.engine.server import NO_JOB, Server
from sim.rules.setting import Setting
from sim.rules.shared import shared
from sim.rules.tree import NOWHERE, FitTree, empty_tree
from sim.rules.vacancies import TrueRoom
from verifier.basics.arrays import Floats, Ints
from verifier.workloads.base import Scale, Ticks

_NO_JOBS = np.empty(0, np.uint32)
_CROWD = 8
"""From this many jobs in service, a scan gains by passing over them a block at a time."""


def largest_share(need: Ticks, capacity: Scale, divisor: Ints | int = 1) -> Floats:
    """Each job's size: its largest share of any resource, over `divisor` with one rounding."""
    shares = (need[:, axis] / (float(whole) * divisor) for axis, whole in enumerate(capacity))
    return np.maximum.reduce(list(shares))


ORDERS: dict[str, Callable[[Server], Floats] | None] = {
    "arrival": None,
    "increasing": lambda server: largest_share(server.need, server.capacity),
    "decreasing": lambda server: -largest_share(server.need, server.capacity),
}
"""The keys that a scan can follow. Among equal keys, the oldest job comes first."""


@compiled_methods
class Fcfs(NamedTuple):
    """Serves the oldest jobs, up to the first that does not fit. The rest wait in one run."""

    stateless: bool = True  # numba cannot call a method of an empty tuple

    def add_job(self, server: Server, job: int) -> None:
        pass

    def drop_job(self, server: Server, job: int) -> None:
        pass

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        for job in range(server.state.arrived - server.waiting(), server.state.arrived):
            if not server.start_anywhere(job):
                break


@compiled_methods
class Greedy(NamedTuple):
    """Scans the jobs in a fixed order and starts each that fits.

    Each job of the window has a place in that order, so one tree serves for every order.
    """

    tree: FitTree
    place_of: Indices
    job_at: Indices
    by_arrival: bool
    stops: bool  # at the first job that does not fit

    def add_job(self, server: Server, job: int) -> None:
        self.tree.occupy(server, job if self.by_arrival else self.place_of[job], job)

    def drop_job(self, server: Server, job: int) -> None:
        self.tree.vacate(server, job if self.by_arrival else self.place_of[job])

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        if newcomer != NO_JOB and self.by_arrival and not self.stops:
            server.start_if_fits(newcomer)
        elif not server.serves_everyone(newcomer):
            self.choose_afresh(server)

    def choose_afresh(self, server: Server) -> None:
        server.pause_all()
        if self.stops:
            self.fill_to_misfit(server)
        else:
            self.start_fitting(server, False)

    def job_in(self, place: int) -> int:
        return place if self.by_arrival else self.job_at[place]

    def fill_to_misfit(self, server: Server) -> None:
        place = self.tree.next_fitting(server, 0, True)
        while place != NOWHERE and server.start_if_fits(self.job_in(place)):
            place = self.tree.next_fitting(server, place + 1, True)

    def fill_room(self, server: Server) -> None:
        self.start_fitting(server, True)

    def start_fitting(self, server: Server, some_run: bool) -> None:
        place, crowded = 0, some_run and self.by_arrival and server.state.running >= _CROWD
        while server.waiting():
            place = self.tree.next_candidate(server, place, False, crowded)
            if place == NOWHERE:
                break
            job = self.job_in(place)
            if not (some_run and server.is_running(job)):
                server.start(job)
            place += 1


def fcfs(setting: Setting) -> Scheduler:
    return lambda server: Fcfs()


def scan(setting: Setting, order: str, stops: bool = False) -> Scheduler:
    rule = partial(greedy, order=order, stops=stops)
    if setting.workload.fleet.size == 1:
        return rule
    return lambda server: shared(rule(server), TrueRoom(), server)


def greedy(server: Server, order: str, stops: bool = False) -> Greedy:
    key = ORDERS[order]
    # On a fleet a server's own jobs come back into the tree, long after they arrived.
    in_order = key is None and server.seats.size == 1
    tree = empty_tree(len(server.arrival), server.capacity, in_order)
    if key is None:
        return Greedy(tree, _NO_JOBS, _NO_JOBS, True, stops)
    job_at = stable_order(key(server))
    return Greedy(tree, inverse(job_at), job_at.astype(np.uint32), False, stops)


def no_scan(server: Server) -> Greedy:
    """For a rule that has a place for a scan and never uses it."""
    return Greedy(empty_tree(0, server.capacity), _NO_JOBS, _NO_JOBS, True, False)


def stable_order(keys: Floats) -> Ints:
    """The stable sort is several times slower than the other, and is needed only for ties."""
    order = np.argsort(keys)
    return order if np.diff(keys[order]).all() else np.argsort(keys, kind="stable")


def inverse(permutation: Ints) -> Indices:
    places = np.empty(len(permutation), np.uint32)
    places[permutation] = np.arange(len(permutation))
    return places
