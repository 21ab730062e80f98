"""One point of a sweep, as a row of its CSV."""

import math
from dataclasses import dataclass, replace
from typing import Any

from sim.durations import has_run_times
from sim.outcome import Outcome
from sim.run import Run, simulate
from sim.settle import settle
from verifier.basics.errors import InputError
from verifier.buckets.grid import Grid
from verifier.buckets.sizes import Buckets, Sizes

SKIPPED = "skipped"

MAX_LISTED_SIZES = 256
"""More would not fit in a spreadsheet's cell."""


@dataclass(frozen=True, kw_only=True)
class Row:
    """The fields are the CSV's columns. None is an empty cell, and `point` counts from 1.

    `label` names the curve. `K` is the one that ran, which without -K may change along it.
    `verdict` is the simulator's, or "skipped" if the policy has no K or chain at this rate.
    Version 1 of the file ends at `reason`.
    """

    point: int
    workload: str
    label: str
    policy: str
    K: Grid | None
    options: str | None
    weights: str | None
    backfill: str | None
    rate: float
    load: float | None
    seed: int
    jobs: int
    duration: str
    verdict: str
    mean_response: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    p50: float | None = None
    p95: float | None = None
    p99: float | None = None
    mean_number: float | None = None
    throughput: float | None = None
    preemptions_per_job: float | None = None
    reason: str
    types: int | None = None
    sizes: tuple[tuple[float, ...], ...] | None = None
    alpha: float | None = None
    threshold: int | None = None
    servers: int = 1
    mean_duration: float | None = None
    rate_per_hour: float | None = None


def measure(run: Run, point: int, load: float | None) -> Row:
    """Simulate one point.

    >>> from sim.policy import Policy
    >>> from verifier.workloads.expression import parse
    >>> row = measure(Run(parse("uniform"), 3, Policy("maxweight")), point=1, load=1.5)
    >>> row.label, row.verdict
    ('K-MW', 'skipped')
    """
    policy, results = run.policy, dict[str, Any]()
    try:
        policy = settle(policy, run.workload, run.rate).policy
    except InputError as error:
        results.update(verdict=SKIPPED, reason=str(error))
    else:
        results.update(_results(simulate(replace(run, policy=policy))))
    if has_run_times(run.workload):
        seconds = run.workload.mean_duration
        results.update(mean_duration=float(seconds), rate_per_hour=float(run.rate * 3600 / seconds))
    return Row(
        point=point,
        workload=run.workload.label,
        label=run.policy.label,
        policy=policy.name,
        **_buckets(None if policy.adaptive else policy.grid),
        options=policy.options if policy.takes("options") else None,
        weights=policy.weights if policy.takes("weights") else None,
        backfill=policy.backfill,
        rate=float(run.rate),
        load=load,
        seed=int(run.seed),
        jobs=int(run.jobs),
        duration=run.duration_name,
        alpha=stated_alpha(run),
        threshold=policy.threshold,
        servers=run.workload.fleet.size,
        **results,
    )


def stated_alpha(run: Run) -> float | None:
    return None if run.policy.alpha is None else float(run.policy.alpha)


def _buckets(buckets: Buckets | None) -> dict[str, Any]:
    if not isinstance(buckets, Sizes):
        return {"K": buckets}
    shares = tuple(tuple(float(f"{float(x):.9g}") for x in size) for size in buckets.shares)
    listed = shares if len(shares) <= MAX_LISTED_SIZES else None
    return {"K": None, "types": len(shares), "sizes": listed}


def _results(outcome: Outcome) -> dict[str, Any]:
    figures = {
        "mean_number": outcome.mean_number,
        "throughput": outcome.throughput.value,
        "preemptions_per_job": outcome.preemptions / outcome.arrivals,
    }
    if outcome.response:
        low, high = outcome.response.interval()
        figures.update(mean_response=outcome.response.value, ci_low=max(low, 0), ci_high=high)
        figures.update({f"p{rank}": outcome.quantiles[rank / 100] for rank in (50, 95, 99)})
    # Seven digits are far more than a run resolves, and hide how a processor orders its sums.
    rounded = {
        name: float(f"{value:.7g}")
        for name, value in figures.items()
        if value is not None and math.isfinite(value)
    }
    return {**rounded, "verdict": outcome.verdict, "reason": outcome.reason}
