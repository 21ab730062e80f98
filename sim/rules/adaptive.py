"""MaxWeight with a K that follows the queue, as in the authors' simulator.

At each event K is the least power of two, at least 2, whose square is at least the number of jobs
present. To the chooser each K is a shape of server, and has types of its own.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.server import Server
from sim.rules.choosers import Chooser, listing, over_full_set
from sim.rules.listed import listed
from sim.rules.queues import Queues, empty_queues
from sim.rules.setting import Setting
from verifier.basics.arrays import Ints
from verifier.basics.errors import InputError
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.sizes import Sizes

_LARGEST = {"2j": (1024, 64, 16, 8), "2b": (1024,), "full": (1024, 32, 8, 4)}


def largest_grid(options: str, resources: int) -> Grid:
    """The K at which the rule stops growing.

    >>> largest_grid("2b", 1), largest_grid("full", 2)
    ((1024,), (32, 32))
    """
    if options not in _LARGEST:
        raise InputError(f"-K auto is for --options {', '.join(_LARGEST)}, not for {options}")
    if resources > len(_LARGEST[options]):
        raise InputError(f"the set {options} is not defined in {resources} resources")
    return (_LARGEST[options][resources - 1],) * resources


@compiled_methods
class Adaptive(NamedTuple):
    """Sorts the jobs present anew whenever K changes."""

    rule: Any  # MaxWeight, whose classes this rule assigns
    everyone: Queues
    groups: Indices  # for each level and each of the run's types, its class at K = 2^(level + 1)
    level: Ints  # one number

    def add_job(self, server: Server, job: int) -> None:
        self.everyone.join(0, job)
        self.rule.group_of[job] = self.groups[self.level[0], server.job_type[job]]
        self.rule.add_job(server, job)

    def drop_job(self, server: Server, job: int) -> None:
        self.everyone.leave(0, job)
        self.rule.drop_job(server, job)

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        if self.rule.has_no_choice(server, newcomer):
            return
        level = 0
        while 4 << 2 * level < server.state.present and level + 1 < len(self.groups):
            level += 1
        if level != self.level[0]:
            self.level[0] = level
            job = self.everyone.oldest(0)
            while job < self.everyone.heads:
                self.rule.leave_class(job)
                self.rule.group_of[job] = self.groups[level, server.job_type[job]]
                self.rule.join_class(job)
                job = self.everyone.after[job]
            self.rule.options.aim_at(level)
            self.rule.options.forget()
        self.rule.reconsider(server, newcomer)


def adapting(rule: Any, groups: Indices, server: Server) -> Adaptive:
    own_classes = rule._replace(group_of=np.empty_like(server.job_type))
    return Adaptive(own_classes, empty_queues(server, 1), groups, np.zeros(1, np.int64))


def levels(setting: Setting, options: str, nominal: bool) -> tuple[Chooser, Indices]:
    """The chooser for every K up to the setting's, and `Adaptive.groups`."""
    largest = _checked(setting, options)
    grids = [(2**power,) * len(largest) for power in range(1, largest[0].bit_length())]
    classes: list[JobType] = []
    groups, lists = [], []
    for grid in grids:
        rounded = -(-np.array(setting.types) * grid[0] // largest[0])
        distinct, group = np.unique(rounded, axis=0, return_inverse=True)
        types, first = [tuple(row) for row in distinct.tolist()], len(classes)
        groups.append(first + group.ravel())
        classes += types
        if options != "full":
            lists.append([_shifted(row, first) for row in listing(options, grid, types)])
    if lists:
        return listed(lists, len(classes), nominal), np.array(groups, np.uint32)
    return over_full_set(classes, grids, nominal), np.array(groups, np.uint32)


def _shifted(row: Sequence[tuple[int, int]], first: int) -> tuple[tuple[int, int], ...]:
    return tuple((first + group, count) for group, count in row)


def _checked(setting: Setting, options: str) -> Grid:
    grid, limit = setting.buckets, largest_grid(options, setting.workload.resources)
    if setting.workload.fleet.size > 1:
        raise InputError("-K auto runs on one server; on a fleet, give -K or --types")
    powers = [(2**power,) * len(limit) for power in range(1, limit[0].bit_length())]
    if isinstance(grid, Sizes) or grid not in powers:
        raise InputError(f"the largest K of -K auto must be a power of 2, from 2 to {limit[0]}")
    return grid
