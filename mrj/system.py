"""The fields that every proof has on its system: sizes, servers, run times and real units."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from mrj.notation import Measure, Notation, measures_of
from mrj.rates import hourly
from mrj.result import Real, WorkloadResult, about
from verifier.buckets.fleet import Point
from verifier.buckets.grid import Grid
from verifier.buckets.sizes import Buckets, Sizes
from verifier.lp.solution import Solution
from verifier.stability.ends import volume_limit
from verifier.stability.usage import marginal_worths, resource_use
from verifier.workloads.base import Workload
from verifier.workloads.summary import ServerShape, resource_names, server_shapes

_ANY_LAW = "any law of durations"
_STABLE_LAWS = (
    "exponential durations whose mean depends on the type, under MaxWeight or nMSR; and for any "
    "law of finite mean, if the servers cycle through the options with preemption"
)


@dataclass(frozen=True)
class PricedShape(ServerShape):
    """One more server of this shape raises the proved limit by at most `worth`."""

    worth: Fraction | None


@dataclass(frozen=True, kw_only=True, repr=False)
class SystemFacts(WorkloadResult):
    """With fitted buckets, their `sizes` are shares of the largest server.

    Every `type` is written in `ticks`. `measures` has a trace's names and units.

    `pooled_limit` is Lemma 7's, for the summed capacity. `resource_use` is how full each resource
    is at max_rate, and `recorded_load` is the log's own rate over the least known bound on λ*.
    """

    sizes: tuple[Point, ...] | None = None
    ticks: Grid | None = None
    measures: tuple[Measure, ...] = ()
    shapes: tuple[PricedShape, ...] = ()
    pooled_limit: Real | None = None
    resource_use: tuple[float, ...] = ()
    binding_resource: str | None = None
    rate_per_hour: Real | None = None
    max_rate_per_hour: Real | None = None
    recorded_load: float | None = None
    timed: bool = False
    proved_for: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class SystemResult(SystemFacts):
    """`types` counts the sizes. It stands apart because `mrj nmsr` lists job types by that key."""

    types: int | None = None


def buckets_in(facts: SystemFacts) -> Buckets:
    ticks = facts.ticks or ()
    if facts.sizes is None:
        return ticks
    slots = (tuple(int(x * k) for x, k in zip(size, ticks, strict=True)) for size in facts.sizes)
    return Sizes(ticks, tuple(slots))


def notation_of(facts: SystemFacts) -> Notation:
    buckets = buckets_in(facts)
    if isinstance(buckets, Sizes):
        return Notation(buckets.ticks, buckets.slots, facts.measures)
    return Notation(buckets, (), facts.measures * (facts.timed or len(facts.shapes) > 1))


def system(
    law: Workload,
    *notes: str,
    buckets: Buckets | None = None,
    solution: Solution | None = None,
    rate: Fraction | None = None,
    verdict: str = "",
) -> dict[str, Any]:
    """The fields of a `SystemResult`, from as much as is known.

    `verdict` is what was proved; "limit" stands for both sides of a max_rate.
    """
    shared = about(law, *notes)
    real = shared["mean_duration"] is not None
    fields: dict[str, Any] = {**shared, "measures": measures_of(law), "timed": law.timed}
    fields["proved_for"] = _proved_for(verdict)
    fields["rate_per_hour"] = hourly(law, rate)
    buckets = buckets or (solution.masses.buckets if solution else None)
    if isinstance(buckets, Sizes):
        fields |= {"types": len(buckets.slots), "sizes": buckets.shares, "ticks": buckets.ticks}
    else:
        fields["ticks"] = buckets
    if law.has_fleet or real:
        fields["pooled_limit"] = pooled = volume_limit(law).value
        if shared["recorded_rate"]:
            fields["recorded_load"] = float(shared["recorded_rate"] / pooled)
    # A solver that stopped once the rate was decided says nothing of what binds at the limit.
    optimal = solution if solution and solution.figure else None
    if law.has_fleet:
        fields["shapes"] = shapes_of(law, optimal)
    if solution:
        fields["max_rate_per_hour"] = hourly(law, solution.figure)
    if optimal and (law.has_fleet or real):
        fields |= fullness(law, resource_use(optimal, law.fleet))
    return fields


def fullness(law: Workload, use: tuple[float, ...]) -> dict[str, Any]:
    return {"resource_use": use, "binding_resource": resource_names(law)[use.index(max(use))]}


def shapes_of(law: Workload, priced: Solution | None) -> tuple[PricedShape, ...]:
    shapes = server_shapes(law)
    worths = marginal_worths(priced) if priced else (None,) * len(shapes)
    pairs = zip(shapes, worths, strict=True)
    return tuple(PricedShape(shape.capacity, shape.count, worth) for shape, worth in pairs)


def _proved_for(verdict: str) -> str | None:
    laws = {"stable": _STABLE_LAWS, "found": _STABLE_LAWS}
    laws |= {"unstable": _ANY_LAW, "impossible": _ANY_LAW}
    laws["limit"] = f"{_ANY_LAW} from the limit up; below it, for {_STABLE_LAWS}"
    return laws.get(verdict)
