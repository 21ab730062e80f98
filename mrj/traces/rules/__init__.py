"""The row rules: which rows become jobs, and an account of all the others."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mrj.traces.cells.units import plain
from mrj.traces.jobs import Column, Jobs
from mrj.traces.request import Request
from mrj.traces.rules.capacities import check_bytes, note_tiny_jobs, read_capacity
from mrj.traces.rules.ledger import Ledger
from mrj.traces.rules.oversize import exceeding, fit
from verifier.basics.errors import InputError, quoted
from verifier.basics.rationals import to_fraction
from verifier.buckets.fleet import Fleet
from verifier.workloads.empirical.amounts import Wholes, common_denominator, summable
from verifier.workloads.empirical.shares import Shares, quantiles
from verifier.workloads.empirical.trace import Trace


def make_trace(jobs: Jobs, request: Request, fleet: Fleet | None = None) -> Trace:
    """Apply the row rules, the capacities and the trimming, in that order."""
    columns, weight, origin = jobs.columns, jobs.weight, jobs.origin
    ledger = Ledger(origin)
    _keep_jobs(ledger, jobs)
    listed = bool(fleet and fleet.largest)
    if fleet and listed:
        capacities, stated = list(fleet.largest), True
        for column, capacity in zip(columns, capacities, strict=True):
            note_tiny_jobs(ledger, column, capacity)
            check_bytes(ledger, column, None)
    else:
        capacities, stated = _capacities(ledger, columns, request)
    if request.capacity or not request.trim:
        columns = fit(ledger, columns, capacities, fleet, request.oversize, stated=stated)
    if request.trim:
        capacities = _trim(ledger, columns, capacities, weight, request)

    shares = [
        Shares(
            ledger.used(column.amounts), capacity, column.name, column.unit.name, column.unit.binary
        )
        for column, capacity in zip(columns, capacities, strict=True)
    ]
    if weight:
        ledger.notes.append(f"Each row counts in proportion to {weight.name}.")
    weights, weight_unit = _weights(ledger, weight)
    named = f" [{', '.join(column.name for column in columns)}]" if origin.names else ""
    trace = Trace(
        shares,
        weights,
        rows=ledger.counts,
        label=origin.name + named,
        notes=ledger.notes,
        source=request.record(origin.source, on_fleet=listed),
        columns=origin.names,
        timeline=jobs.timing.timeline(ledger.rows) if jobs.timing else None,
        weight_unit=weight_unit,
    )
    return trace.on(fleet) if fleet else trace


def _keep_jobs(ledger: Ledger, jobs: Jobs) -> None:
    if jobs.timing:
        ledger.notes += jobs.timing.notes
        for reason, rows in jobs.timing.unusable.items():
            ledger.leave_out(reason, rows)
    for column in [*jobs.columns, *filter(None, [jobs.weight])]:
        ledger.leave_out(f"{column.missing} in {column.name}", np.isnan(column.amounts.approx))
    zero = np.logical_and.reduce([column.amounts.approx == 0 for column in jobs.columns])
    ledger.leave_out("zero in every resource", zero)
    if jobs.weight:
        ledger.leave_out("a weight of 0", jobs.weight.amounts.approx == 0)


def _capacities(
    ledger: Ledger, columns: Sequence[Column], request: Request
) -> tuple[list[Fraction], bool]:
    """The server's size in each resource, and whether the flags or the file state any."""
    if request.capacity and len(request.capacity) != len(columns):
        raise InputError(
            f"{len(request.capacity)} --capacity given for {len(columns)} "
            f"column{'s' * (len(columns) > 1)}; give one for each, in the same order"
        )
    typed = request.capacity or [None if request.trim else column.capacity for column in columns]
    capacities = [read_capacity(ledger, *pair) for pair in zip(columns, typed, strict=True)]
    for column, capacity in zip(columns, typed, strict=True):
        check_bytes(ledger, column, capacity)
    return capacities, any(typed)


def _trim(
    ledger: Ledger,
    columns: Sequence[Column],
    capacities: Sequence[Fraction],
    weight: Column | None,
    request: Request,
) -> list[Fraction]:
    """The paper's preparation: each resource's quantile becomes its capacity."""
    level, weights = to_fraction(str(request.trim), "--trim"), _weights(ledger, weight)[0]
    cuts = [quantiles(ledger.used(column.amounts), weights, [level])[0] for column in columns]
    bounds = list(map(min, cuts, capacities)) if request.capacity else cuts
    for column, bound in zip(columns, bounds, strict=True):
        if not bound:
            raise InputError(
                f"the {request.trim} quantile of {quoted(column.name)} is 0, so nothing can be "
                "scaled by it; raise --trim"
            )
    # Where the quantile is itself a clipped job, the other clipped jobs are not above it.
    excess = [
        exceeding(ledger, column, cut) & (not request.capacity or cut < capacity)
        for column, cut, capacity in zip(columns, cuts, capacities, strict=True)
    ]
    ledger.leave_out(f"a value above the {request.trim} quantile", np.logical_or.reduce(excess))
    scales = (
        f"{column.name} {plain(bound)}" for column, bound in zip(columns, bounds, strict=True)
    )
    ledger.notes.append(f"The {request.trim} quantile is the capacity: {', '.join(scales)}.")
    return bounds


def _weights(ledger: Ledger, weight: Column | None) -> tuple[Wholes | None, int]:
    """The weights as whole numbers, of a type that holds their sum, and how many make a job."""
    if weight is None:
        return None, 1
    amounts = ledger.used(weight.amounts)
    counts, unit = amounts.over_denominator() or common_denominator(amounts.fractions())
    return summable(counts), unit
