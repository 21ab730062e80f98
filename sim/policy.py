"""The policies: a description that can be pickled, and the table that gives each its rule."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields, replace
from fractions import Fraction
from functools import partial
from numbers import Integral

from sim.engine.loop import Scheduler
from sim.rules import greedy, maxweight, modulated, pseudo
from sim.rules.baselines import easy, msf, msr, quickswap, server_filling, timers
from sim.rules.classes import exact_grid
from sim.rules.greedy import ORDERS
from sim.rules.guarded import rule as guarded
from sim.rules.setting import Setting
from verifier.basics.errors import InputError, quoted, unknown
from verifier.buckets.grid import Grid, grid_text
from verifier.buckets.sizes import Buckets, Sizes
from verifier.nmsr.chain import Chain
from verifier.options.sets import option_set
from verifier.workloads.base import Workload

WEIGHTS = ("available", "nominal")
"""An option's score: Σ q·min(M, q), as in the paper's figures, or ⟨M, q⟩, as in its text."""

TIES = ("default", "published")

_FINER_CELLS = 512


@dataclass(frozen=True)
class Policy:
    """A scheduling policy, by its name in `POLICIES`, with the settings that it takes.

    `grid` is the paper's K, by default the minimal stable one, or a list of sizes. For a policy
    that does not round, it only defines the jobs' types. If K is `adaptive`, it follows the queue,
    and `grid` is the largest that it may take.

    `backfill` is the order of the scan, or None. nMSR runs `chain`, by default the one designed
    for the run's workload and rate. `alpha` is the rate of a policy's own clocks, and `threshold`
    is Quickswap's ℓ.

    >>> Policy("maxweight", grid=(64,), options="2j", backfill="arrival").label
    '2J 64-EMW-B'
    """

    name: str
    grid: Buckets | None = None
    options: str = "full"
    weights: str = "available"
    backfill: str | None = None
    alpha: Fraction | None = None
    chain: Chain | None = None
    ties: str = "default"
    adaptive: bool = False
    threshold: int | None = None

    def __post_init__(self) -> None:
        if self.name not in POLICIES:
            raise unknown("policy", self.name, POLICIES)
        if self.weights not in WEIGHTS:
            raise unknown("score", self.weights, WEIGHTS)
        if self.ties not in TIES:
            raise unknown("tie rule", self.ties, TIES)
        if self.backfill is not None and self.backfill not in ORDERS:
            raise unknown("backfilling order", self.backfill, ORDERS)
        if self.threshold is not None and not (
            isinstance(self.threshold, Integral) and self.threshold >= 0
        ):
            raise InputError(
                f"--threshold must be a whole number, at least 0, not {quoted(self.threshold)}"
            )
        object.__setattr__(self, "options", option_set(self.options).name)
        for setting in fields(self)[2:]:
            if getattr(self, setting.name) != setting.default:
                self._require(setting.name)
        if self.chain is not None:
            if self.alpha is not None or self.grid not in (None, self.chain.buckets):
                raise InputError("a chain has its own K and α; leave out -K and --alpha")
            object.__setattr__(self, "grid", self.chain.buckets)
        if self.grid and self.rounds:
            option_set(self.options).require(self.grid)

    def _require(self, setting: str) -> None:
        if (self.name, setting) == ("nmsr", "backfill"):
            raise InputError(
                "nmsr cannot backfill: the paper defines backfilling only for preemptive policies, "
                "since a backfilled job must give way to a slot's owner"
            )
        if not self.takes(setting):
            *others, last = (name for name, each in POLICIES.items() if setting in each.settings)
            takers = f"{', '.join(others)} and {last}" if others else last
            flag = "-K auto" if setting == "adaptive" else f"--{setting}"
            raise InputError(f"{flag} is for {takers}, not for {self.name}")

    @property
    def family(self) -> "Family":
        return POLICIES[self.name]

    def takes(self, setting: str) -> bool:
        return setting in self.family.settings

    @property
    def rounds(self) -> bool:
        """Whether the policy is K-discretised."""
        return self.family.rounds

    @property
    def label(self) -> str:
        """The paper's name for the policy, with any setting that its figures do not vary."""
        label = self.family.label
        if self.rounds:
            buckets = "auto" if self.adaptive else _buckets_label(self.grid)
            efficient = option_set(self.options).label
            label = f"{efficient} {buckets}-E{label}" if efficient else f"{buckets}-{label}"
        unusual = [
            setting
            for setting in (self.weights, self.backfill, f"{self.ties} ties")
            if setting not in ("available", "arrival", "default ties", None)
        ]
        if self.threshold is not None:
            unusual.append(f"ℓ = {self.threshold}")
        return label + "-B" * bool(self.backfill) + (f" ({', '.join(unusual)})" * bool(unusual))

    def on_own_sizes(self, workload: Workload) -> "Policy":
        """With the K at which nothing is rounded, if it has none and prefers that to the least."""
        if self.grid is None and self.family.own_sizes:
            return replace(self, grid=exact_grid(workload))
        return self

    def past_least(self, least: Grid) -> Grid:
        """The K to take by default, given the minimal stable one. A multiple loses no max_rate.

        >>> Policy("guarded").past_least((10,)), Policy("guarded").past_least((7, 7))
        ((80,), (21, 21))
        """
        cells, axes = math.prod(least), len(least)
        factors = range(2, self.family.finer + 1)
        factor = max((n for n in factors if cells * n**axes <= _FINER_CELLS), default=1)
        return tuple(factor * buckets for buckets in least)

    def admit(self, workload: Workload) -> None:
        """Refuse a workload for which the policy is not defined."""
        family = self.family
        if workload.fleet.size > 1 and not family.fleets:
            able = ", ".join(name for name, each in POLICIES.items() if each.fleets)
            raise InputError(f"{self.name} runs on one server; on a fleet, choose from: {able}")
        if workload.resources > 1 and family.one_resource:
            raise InputError(
                f"{self.name} is defined for one resource, and the workload has "
                f"{workload.resources}; msf, easy and guarded take several"
            )
        family.domain(workload)

    def scheduler(self, setting: Setting) -> Scheduler:
        self.admit(setting.workload)
        settings = {name: getattr(self, name) for name in self.family.settings}
        return self.family.build(setting, **settings)


def _buckets_label(buckets: Buckets | None) -> str:
    if isinstance(buckets, Sizes):
        return f"{len(buckets.slots)}-size"
    return grid_text(buckets) if buckets else "K"


@dataclass(frozen=True)
class Family:
    """`settings` names the fields of `Policy`, after `grid`, that mean something to it.

    `build` takes a `Setting`, and those fields as keywords.
    """

    label: str
    build: Callable[..., Scheduler]
    settings: tuple[str, ...] = ()
    _: KW_ONLY
    preempts: bool
    rounds: bool = False  # it schedules by types, and so needs buckets
    own_sizes: bool = False  # by default those are the workload's own sizes, if they are few
    finer: int = 1  # or else up to this many times the minimal stable K
    proved: bool = False  # it is stable below the max_rate of its buckets, by this project's docs
    index: bool = False  # it is one of the paper's index policies
    estimates: bool = False  # it reads the jobs' estimates
    fleets: bool = False
    one_resource: bool = False
    domain: Callable[[Workload], object] = lambda workload: None  # refuses any other workload


def _scanning(label: str, order: str, stops: bool = False, fleets: bool = False) -> Family:
    build = partial(greedy.scan, order=order, stops=stops)
    return Family(label, build, preempts=True, index=True, fleets=fleets)


def _filling(label: str, by_work: bool) -> Family:
    build = partial(server_filling.scheduler, by_work=by_work)
    return Family(label, build, preempts=True, one_resource=True)


POLICIES = {
    "maxweight": Family(
        "MW",
        maxweight.scheduler,
        ("options", "weights", "backfill", "ties", "adaptive"),
        preempts=True,
        rounds=True,
        proved=True,
        fleets=True,
    ),
    "nmsr": Family(
        "nMSR",
        modulated.scheduler,
        ("options", "alpha", "chain"),
        preempts=False,
        rounds=True,
        proved=True,
    ),
    "guarded": Family(
        "Guarded",
        guarded.scheduler,
        preempts=False,
        rounds=True,
        own_sizes=True,
        finer=8,
        proved=True,
        fleets=True,
    ),
    "fcfs": Family("FCFS", greedy.fcfs, preempts=False, index=True, fleets=True),
    "first-fit": _scanning("First-Fit", "arrival", fleets=True),
    "best-fit": _scanning("Best-Fit", "decreasing", fleets=True),
    "largest-first": _scanning("Largest-First", "decreasing", stops=True),
    "lsf": _scanning("LSF", "increasing"),
    "pseudo-mw": Family("Pseudo-MW", pseudo.scheduler, preempts=True, index=True),
    "server-filling": _filling("ServerFilling", by_work=False),
    "server-filling-srpt": _filling("ServerFilling-SRPT", by_work=True),
    "msf": Family("MSF", msf.scheduler, preempts=False),
    "msf-quickswap": Family(
        "MSF-Quickswap",
        quickswap.scheduler,
        ("threshold",),
        preempts=False,
        one_resource=True,
        domain=quickswap.small_jobs,
    ),
    "randomized-timers": Family(
        "Randomized Timers",
        timers.scheduler,
        ("alpha",),
        preempts=False,
        rounds=True,
        own_sizes=True,
    ),
    "msr": Family(
        "MSR", msr.scheduler, ("alpha",), preempts=True, rounds=True, own_sizes=True, proved=True
    ),
    "easy": Family("EASY", easy.scheduler, preempts=False, estimates=True),
}
