"""Which method finds the heaviest option, for a set of options and some shapes of server.

Each is `emptied` for a window, and told of every change in the queues (`reweigh`) and which shape
to choose for (`aim_at`). It then chooses (`decide`) and starts the jobs (`serve_choice`).
"""

import math
from collections.abc import Iterable, Sequence

from sim.rules.filling import Filling, filling, in_published_order
from sim.rules.knapsack import Knapsack, few_options, knapsack
from sim.rules.listed import Listed, listed
from sim.rules.rows import Row, numbered
from sim.rules.search import Search, search
from sim.rules.setting import Setting
from verifier.basics.errors import InputError
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.option import Option
from verifier.buckets.sizes import Sizes, ticks_of
from verifier.options.sets import option_set
from verifier.stability.decision import optimum

Chooser = Listed | Knapsack | Search | Filling

FEW_OPTIONS = 256
"""Up to this many options, keeping all their scores is quicker than solving the knapsack."""

SMALL_TABLE = 1024
"""Past this many cells the table gives way to a search, except on one server's uniform grid."""

ALLOWANCE = 2**14, 1024
"""Steps of the search: in one resource, where it is sharp, and in more."""

_FEW_BUCKETS = 16
_MOST_SLOTS = 2**16


def chooser(setting: Setting, options: str, nominal: bool, ties: str = "default") -> Chooser:
    """With a shape for each of the fleet's."""
    buckets, types, grid = setting.buckets, setting.types, ticks_of(setting.buckets)
    capacities = [servers.capacity for servers in setting.workload.fleet.at(grid)]
    if ties == "published":
        _require_published(setting, options)
    if options == "tailored":
        return _tailored(setting, capacities, nominal)
    if options != "full":
        option_set(options).require(buckets)
        if len(capacities) > 1:
            raise InputError(f"the set {options} is defined for equal servers; use --options full")
        return listed([listing(options, grid, types, ties)], len(types), nominal)
    if ties == "published":
        if grid[0] > _FEW_BUCKETS or len(capacities) > 1:
            return filling(types, capacities, nominal)
        return listed([listing(options, grid, types, ties)], len(types), nominal)
    as_in_paper = not isinstance(buckets, Sizes) and setting.workload.fleet.size == 1
    if as_in_paper or math.prod(ticks + 1 for ticks in grid) <= SMALL_TABLE + 1:
        return over_full_set(types, capacities, nominal)
    return _every_option(types, capacities, nominal) or search(
        types,
        capacities,
        nominal,
        _tailored(setting, capacities, nominal),
        ALLOWANCE[len(grid) > 1],
    )


def over_full_set(types: Sequence[JobType], capacities: Sequence[Grid], nominal: bool) -> Chooser:
    return _every_option(types, capacities, nominal) or knapsack(types, capacities, nominal)


def _every_option(
    types: Sequence[JobType], capacities: Sequence[Grid], nominal: bool
) -> Listed | None:
    lists = []
    for capacity in capacities:
        if not (few := few_options(types, capacity, FEW_OPTIONS)):
            return None
        lists.append(few)
    return listed(lists, len(types), nominal)


def listing(options: str, grid: Grid, types: Sequence[JobType], ties: str = "default") -> list[Row]:
    """A set that does not depend on the workload, from the option that wins a tie on."""
    every = option_set(options).listing(grid)
    if ties == "published":
        return numbered(in_published_order(every), types)
    return numbered(in_order_of_ties(every, singles_last=options == "2j"), types)


def in_order_of_ties(options: Iterable[Option], singles_last: bool) -> list[Option]:
    """The largest type first, then the most of it, then likewise for the next type."""
    ordered = sorted(options, key=lambda option: option[::-1], reverse=True)
    if singles_last:
        ordered.sort(key=lambda option: sum(count for _, count in option) == 1)
    return ordered


def _tailored(setting: Setting, capacities: Sequence[Grid], nominal: bool) -> Listed:
    """Each shape's options at the optimum, and one alone for any other type that fits it.

    The optimum leaves out a type that brings no work, and may keep a type off a shape.
    """
    by_shape = optimum(setting.workload, setting.buckets).by_shape
    lists = [numbered(in_order_of_ties(times, False), setting.types) for times in by_shape]
    # Where some type fits no shape, the optimum places nothing.
    lists += [[] for _ in capacities[len(lists) :]]
    for rows, capacity in zip(lists, capacities, strict=True):
        served = {group for row in rows for group, _ in row}
        for group, job_type in enumerate(setting.types):
            pairs = zip(capacity, job_type, strict=True)
            count = min((free // size for free, size in pairs if size), default=_MOST_SLOTS)
            if count and group not in served:
                rows.append(((group, min(count, _MOST_SLOTS)),))
    return listed(lists, len(setting.types), nominal)


def _require_published(setting: Setting, options: str) -> None:
    uniform = not isinstance(setting.buckets, Sizes)
    if options not in ("full", "xp") or setting.workload.resources > 1 or not uniform:
        raise InputError(
            "--ties published is the authors' rule for --options full and xp, "
            "in one resource and with a fixed -K; leave it out here"
        )
