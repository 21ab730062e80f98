"""From a log to a trace: read the columns that are asked for, and apply the row rules."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mrj.traces.jobs import Jobs, Placer
from mrj.traces.logs.base import Log
from mrj.traces.request import Request
from mrj.traces.rows.default import only_column
from mrj.traces.rows.resources import Resources
from mrj.traces.rows.timing import has_run_times, read_timing, time_terms
from mrj.traces.rules import make_trace
from verifier.basics.errors import InputError
from verifier.workloads.empirical.trace import Trace

NOTABLE = 0.05
"""Run times that are not in use get a note if they would move the limit by more than this."""


def read_log(log: Log, request: Request, place: Placer) -> Trace:
    formulas = [log.resolve(typed) for typed in request.column] or [only_column(log, request)]
    weight = log.resolve(request.weight, "--weight") if request.weight else ()
    times = time_terms(log, request)
    resources = Resources(log, formulas, weight, request, beside=times.values())
    columns = resources.columns
    fleet, on_fleet = place(columns)

    notes = [*resources.notes, *on_fleet]
    if not request.column and not log.default_column and len(log.table.names) > 1:
        notes.append(f"With no --column, the only column of numbers is taken: {columns[0].name}.")
    sized = request.capacity or request.trim or (fleet and fleet.largest)
    for column in () if sized else columns:
        if column.capacity:
            notes.append(f"The capacity is the file's {log.capacity_name}, {column.capacity}.")
        elif log.capacity_name:
            raise InputError(
                f"{log.table.name} states no single {log.capacity_name} for {column.name}; "
                "give --capacity"
            )
    jobs = Jobs(columns, resources.counts, resources.origin(notes))

    def timed() -> Trace:
        timing = read_timing(log, times, request, resources.decimal)
        return make_trace(replace(jobs, timing=timing), request, fleet)

    if request.is_timed:
        return timed()
    trace = make_trace(jobs, request, fleet)
    if has_run_times(times):
        with suppress(InputError):
            trace.notes += _other_limit(trace, timed())
    return trace


def _other_limit(untimed: Trace, timed: Trace) -> tuple[str, ...]:
    without, with_times = _limit(untimed), _limit(timed)
    if abs(with_times - without) <= NOTABLE * without:
        return ()
    return (
        f"The file has run times, which are not used. With them the volume limit on the rate is "
        f"{with_times:.4g}, not {without:.4g}: add --timed.",
    )


def _limit(trace: Trace) -> float:
    """Lemma 7's limit in floating point, which is enough for a note."""
    means = np.array([(shares.approx * trace.work.chances).sum() for shares in trace.shares])
    return 1 / max(float((means / np.array(trace.fleet.pooled, float)).max()), 1e-300)
