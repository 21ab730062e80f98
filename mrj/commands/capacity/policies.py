"""`mrj capacity --policy`: how much of λ* a policy gives away."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from mrj.bucketing import uniform_grid
from mrj.commands.capacity.forms import Question
from mrj.commands.capacity.result import CapacityResult, PolicyLimit
from mrj.rates import hourly
from mrj.system import system
from verifier.basics.errors import InputError
from verifier.basics.pacing import Deadline
from verifier.basics.rationals import Interval, Number, positive
from verifier.buckets.sizes import Buckets
from verifier.fcfs.limit import fcfs_limit
from verifier.stability.boundary import quick_boundary

if TYPE_CHECKING:
    from sim.run import Run

_FCFS_SECONDS = 30


def of_policies(
    asked: Question,
    names: str | Sequence[str],
    buckets: Buckets | None,
    settings: dict[str, Any],
    tolerance: Number | None,
    jobs: int,
    seed: int,
) -> CapacityResult:
    """The first policy's figures are also the result's own. Each takes the settings that it has."""
    from sim.policy import Policy
    from sim.run import Run
    from sim.sweep.axes import words

    law, width = asked.law, _width(asked, tolerance)
    policies = [Policy(name) for name in words(names, "--policy")]
    for name, value in settings.items():
        takers = [policy.takes(name) for policy in policies]
        # Where no policy takes a setting, the first refuses it.
        takers[0] |= not any(takers)
        pairs = zip(policies, takers, strict=True)
        policies = [replace(each, **{name: value}) if takes else each for each, takes in pairs]
    if buckets and not any(policy.rounds for policy in policies):
        raise InputError(f"{policies[0].name} has no buckets; leave out -K, --types and --sizes")
    runs = []
    for policy in policies:
        policy.admit(law)
        if policy.takes("chain"):
            raise InputError("an nMSR chain is built for one rate; its limit is max_rate at its K")
        if policy.rounds:
            policy = replace(policy, grid=buckets).on_own_sizes(law)
            if policy.grid is None:
                raise InputError(f"{policy.name} needs buckets; give -K, --types or --sizes")
        runs.append(Run(law, Fraction(law.fleet.size), policy, jobs, seed, resample=True))

    with asked.deadline.or_give_up("finding the policies' limits"):
        boundary = quick_boundary(law, asked.deadline).bounds
        limits = [_limit(run, asked, width, boundary) for run in runs]
    if asked.plot:
        from mrj.plots.limits import limits_figure
        from mrj.plots.style import save

        save(limits_figure(law.label, [limit for limit, _ in limits], boundary), asked.plot)
    first = limits[0][0]
    fields = system(law, buckets=buckets)
    fields["max_rate_per_hour"] = hourly(law, first.max_rate)
    return CapacityResult(
        **fields,
        low=first.low,
        high=first.high,
        complete=all(complete for _, complete in limits),
        grade=first.grade,
        K=uniform_grid(buckets),
        max_rate=first.max_rate,
        policy=first.policy,
        policies=tuple(limit for limit, _ in limits),
        boundary_low=boundary.low,
        boundary_high=boundary.high,
    )


def _width(asked: Question, tolerance: Number | None) -> Fraction:
    default = "0.001" if asked.law.resources == 1 else "0.05"
    return positive(default if tolerance is None else tolerance, "the tolerance")


def _limit(
    run: "Run", asked: Question, width: Fraction, boundary: Interval
) -> tuple[PolicyLimit, bool]:
    """The limit, and whether it was found as closely as the method allows."""
    from sim.limit import simulated_limit

    policy, deadline = run.policy, asked.deadline
    asked.progress(f"Finding the limit of {policy.label}", 0, None)
    search = deadline if deadline.is_set else Deadline.loosely_after(_FCFS_SECONDS)
    proved = fcfs_limit(asked.law, width, search) if policy.name == "fcfs" else None
    if proved:
        bounds, grade, estimate = proved.bounds, str(proved.grade), proved.bounds.settled
        complete = not search.passed
    else:
        found = simulated_limit(run, deadline, asked.progress)
        bounds = Interval(Fraction(found.low), Fraction(found.high))
        grade, estimate, complete = "simulated", found.estimate, found.complete
    low, high = (end if proved else float(end) for end in (bounds.low, bounds.high))
    lost = (max(0.0, float(1 - a / b)) for a, b in ((high, boundary.low), (low, boundary.high)))
    least, most = lost
    return PolicyLimit(
        policy.name, policy.label, grade, estimate, low, high, (least, most)
    ), complete
