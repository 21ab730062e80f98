"""From a log's time columns to each job's run time, submission and wait."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl

from mrj.traces.cells.names import folded
from mrj.traces.columns.terms import Term, listing
from mrj.traces.jobs import Timing
from mrj.traces.logs.base import NEVER_STARTED, UNFINISHED, Log, Merge
from mrj.traces.request import Request, flag_of
from mrj.traces.times import Hints, TimeError, Times, aligned, read_durations, read_instant_columns
from verifier.basics.arrays import Floats
from verifier.basics.errors import InputError, quoted
from verifier.workloads.empirical.amounts import Mask, summable

_INSTANTS = ("submit_time", "start_time", "end_time")
_HOUR = 3600


def time_terms(log: Log, request: Request) -> dict[str, Term]:
    """The time columns by role: those that the flags name, and then the format's own."""
    roles = ["run_time", "start_time", "end_time", *["submit_time", "wait"] * request.is_timed]
    if request.start_time and request.end_time:
        roles.remove("run_time")
    terms = {role: term for role in roles if (term := log.find(*getattr(log.clock, role)))}
    for role, typed in request.time_columns.items():
        (term, *factors), *others = log.resolve(typed, flag_of(role))
        if factors or others:
            raise InputError(f"{flag_of(role)} names one column, not a sum or a product")
        terms[role] = term
    if request.is_timed and not has_run_times(terms):
        own = f"add {log.clock.run_time[0]} to the export, or " if log.clock.run_time else ""
        raise InputError(
            f"{log.table.name} has no run times that are known by name; {own}give --run-time, or "
            f"--start-time and --end-time.\nIts columns are: {listing(log.table.names)}"
        )
    return terms


def has_run_times(terms: Mapping[str, Term]) -> bool:
    return "run_time" in terms or {"start_time", "end_time"} <= terms.keys()


def read_timing(log: Log, terms: Mapping[str, Term], request: Request, decimal: str) -> Timing:
    times = _read(log, terms, request, decimal)
    notes = [_account(terms, times), *(note for each in times.values() for note in each.notes)]
    start, end, submit = (times.get(role) for role in ("start_time", "end_time", "submit_time"))
    if submit and submit.missing.all():
        if request.submit_time:
            raise InputError(f"{quoted(terms['submit_time'].name)} has no submission times")
        submit = None
    run, backwards = _run_times(times, own=not request.run_time)
    wait = _waits(times)
    if log.reckoning.attempts:
        run, submit, wait = _over_attempts(log.reckoning.attempts, run, submit, wait)

    none = np.zeros(len(run.values), bool)
    stated = log.progress()
    idle = stated.get(NEVER_STARTED, none) | (start.missing if start else none)
    unusable = {
        NEVER_STARTED: idle & (run.values == 0),
        UNFINISHED: stated.get(UNFINISHED, none) | (end.missing if end else none),
        "an end before its start": backwards,
        "a missing or negative run time": run.missing,
        "no submission time": submit.missing if submit else none,
    }
    values, per_second = aligned(run, *filter(None, [submit]))
    return Timing(
        values[0],
        per_second,
        unusable,
        submit=values[1] if submit else None,
        zero=_zero(log, submit, own=not request.submit_time),
        wait=wait,
        estimate=times["estimate"].seconds if "estimate" in times else None,
        notes=tuple(dict.fromkeys(notes)),
    )


def _read(log: Log, terms: Mapping[str, Term], request: Request, decimal: str) -> dict[str, Times]:
    table, units = log.table, {folded(name): unit for name, unit in log.clock.units.items()}
    log.scan.fetch(term.position for term in terms.values())

    def column(role: str) -> tuple[pl.Series, Hints]:
        term = terms[role]
        stored = None if term.key else table.stored_times(term.position)
        hints = Hints(
            term.name,
            request.time_unit,
            table.time_units.get(term.position) or units.get(folded(term.name)),
            request.date_order or log.clock.date_order,
            request.decimal or ("," if decimal == "," else None),
            table.commas_likely,
            zero_is_missing=role == "end_time",
        )
        return log.texts(term).cells if stored is None else log.blanked(stored), hints

    instants = [role for role in _INSTANTS if role in terms]
    try:
        found = {role: read_durations(*column(role)) for role in terms if role not in instants}
        moments = read_instant_columns(list(map(column, instants))) if instants else []
    except TimeError as error:
        raise InputError(
            f"{table.place} {log.scan.lines[error.row]} of {table.name} has "
            f"{quoted(error.cell, 40)} in {quoted(error.column)}, {error.problem}"
        ) from None
    log.scan.release(term.position for term in terms.values())
    return found | dict(zip(instants, moments, strict=True))


def _run_times(times: Mapping[str, Times], own: bool) -> tuple[Times, Mask]:
    """The run times, and the jobs that end before they start.

    A stated run time is preferred. Where the format's `own` is missing, the span stands in.
    """
    if not {"start_time", "end_time"} <= times.keys():
        return times["run_time"], np.zeros(len(times["run_time"].values), bool)
    span = times["end_time"].since(times["start_time"])
    backwards = span.values < 0
    forwards = replace(span, values=span.values * ~backwards, missing=span.missing | backwards)
    if "run_time" not in times:
        return forwards, backwards
    run = times["run_time"]
    if _is_local(times["end_time"]):
        # When the clocks go back, a short job does end before it starts.
        backwards &= (run.values == 0) | (span.values < -_HOUR * span.per_second)
    if own and (run.missing & ~forwards.missing).any():
        (stated, spans), per_second = aligned(run, forwards)
        run = Times(
            np.where(run.missing, spans, stated), per_second, run.missing & forwards.missing
        )
    return run, backwards


def _waits(times: Mapping[str, Times]) -> Floats | None:
    if not {"start_time", "submit_time"} <= times.keys():
        return times["wait"].seconds if "wait" in times else None
    seconds = times["start_time"].since(times["submit_time"]).seconds
    seconds[seconds < 0] = np.nan
    return seconds


def _over_attempts(
    attempts: Merge, run: Times, submit: Times | None, wait: Floats | None
) -> tuple[Times, Times | None, Floats | None]:
    """A job that ran again did the work of all its runs, and arrived and waited for the first."""
    total, missing = summable(run.values).copy(), run.missing.copy()
    np.add.at(total, attempts.into, total[attempts.rows])
    np.logical_and.at(missing, attempts.into, missing[attempts.rows])
    if submit:
        known = ~submit.missing[attempts.rows]
        rows = np.concatenate([attempts.rows[known], attempts.into])
        jobs = np.concatenate([attempts.into[known], attempts.into])
        order = np.lexsort((rows, submit.values[rows].astype(float), submit.missing[rows]))
        wholes, places = np.unique(jobs[order], return_index=True)
        firsts = np.arange(len(total))
        firsts[wholes] = rows[order][places]
        submit, wait = submit.take(firsts), None if wait is None else wait[firsts]
    return replace(run, values=total, missing=missing), submit, wait


def _zero(log: Log, submit: Times | None, own: bool) -> datetime | None:
    if submit and submit.dated:
        return submit.moment(0)
    return log.epoch if own else None


def _is_local(times: Times) -> bool:
    return times.dated and not times.zoned


def _account(terms: Mapping[str, Term], times: Mapping[str, Times]) -> str:
    names = {role: term.name for role, term in terms.items()}
    run = names.get("run_time") or f"{names['end_time']} less {names['start_time']}"
    submit = f", and submissions are {names['submit_time']}" if "submit_time" in names else ""
    caution = (
        " These are local times, so a job that spans a change of the clocks is off by an hour."
        if "run_time" not in names and _is_local(times["end_time"])
        else ""
    )
    return f"Run times are {run}{submit}.{caution}"
