"""A list of machines as a fleet. It is read as a trace is, with a machine in each row."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mrj.traces.arrays import array_columns
from mrj.traces.cells.names import folded, resource_kind
from mrj.traces.cells.units import plain
from mrj.traces.columns.terms import Term
from mrj.traces.fleets.matching import conversion, evident_columns
from mrj.traces.jobs import Column, Origin
from mrj.traces.logs import frame_log, open_log
from mrj.traces.logs.base import Log
from mrj.traces.request import Request
from mrj.traces.rows.resources import Resources
from mrj.traces.rules.ledger import Ledger
from verifier.basics.errors import InputError, LimitError, quoted
from verifier.buckets.fleet import MAX_SERVERS, MAX_SHAPES, Fleet, Point
from verifier.workloads.empirical.amounts import Listed, group, joint_keys

_MACHINE = "(?:machine|server|node|host|instance)"
_COUNTS = re.compile(
    rf"(?:{_MACHINE}s?)?(?:count|quantity|qty\.?)|replicas"
    rf"|(?:#|n|n[or]\.?|num\.?|number|count|total)?(?:of)?{_MACHINE}s"
)
_MAY_COUNT = ("n", "num", "number", "units", "amount", "total", "#")


def read_machines(
    given: Any,
    jobs: Sequence[Column],
    columns: Sequence[str],
    count: str | None,
    sheet: str | None,
    doubts: Mapping[str, Any],
) -> tuple[Fleet, list[str]]:
    """The fleet in the units of `jobs`, and notes. `doubts` apply only if the list needs any."""
    if columns and len(columns) != len(jobs):
        raise InputError(
            f"there are {len(columns)} --fleet-column for {len(jobs)} "
            f"resource{'s' * (len(jobs) > 1)}; give one for each, in the same order"
        )
    if isinstance(given, str) and given == "-":
        raise InputError("--fleet takes a file, so that `mrj check` can read it again")
    flags = {"column": columns, "weight": count, "sheet": sheet}
    try:
        return _fleet(given, jobs, Request.of(flags))
    except LimitError:
        raise
    except InputError as error:
        if not any(f"--{name}" in str(error) for name in doubts):
            raise InputError(str(error).replace("--sheet", "--fleet-sheet")) from None
    return _fleet(given, jobs, Request.of({**flags, **doubts}))


def _fleet(given: Any, jobs: Sequence[Column], request: Request) -> tuple[Fleet, list[str]]:
    is_file = isinstance(given, str | os.PathLike)
    if is_file or hasattr(given, "columns"):
        log = (open_log if is_file else frame_log)(given, request, machines=True)
        sizes, counts, origin = _from_log(log, jobs, request)
        factors = list(map(conversion, jobs, sizes))
    else:
        sizes, counts, origin = array_columns(given, request, "the fleet's array")
        factors = [Fraction(1)] * len(sizes)
        if len(sizes) != len(jobs):
            raise InputError(
                f"the fleet's array has {len(sizes)} columns of capacities for {len(jobs)} "
                "resources; it has one row a machine, and one column a resource"
            )
    ledger = Ledger(origin)
    machines = _machines(ledger, sizes, counts, factors)
    for index, size in enumerate(sizes):
        if not any(capacity[index] for capacity in machines):
            raise InputError(f"no machine of {origin.name} has any {quoted(size.name)}")
    source = {"version": 1, **origin.source}
    if is_file:
        names = {"column": "fleet_column", "weight": "fleet_count", "sheet": "fleet_sheet"}
        source |= {names.get(flag, flag): value for flag, value in request.given.items()}
    else:
        source["machines"] = [[*map(str, capacity), n] for capacity, n in machines.items()]
    fleet = Fleet.of(machines.items(), source)
    return fleet, _notes(fleet, ledger, jobs, sizes, counts, factors)


def _from_log(
    log: Log, jobs: Sequence[Column], request: Request
) -> tuple[list[Column], Column | None, Origin]:
    counted = log.resolve(request.weight, "--fleet-count") if request.weight else _counts(log)
    if log.only_machines:
        counted = []
    taken = [term for product in counted for term in product]
    formulas = [log.resolve(typed, "--fleet-column") for typed in request.column]
    formulas = formulas or evident_columns(log, jobs, taken)
    # A size has the base of the jobs' sizes, as a --capacity has. Among CPUs, m stays a thousandth.
    sized = (formula for formula, job in zip(formulas, jobs, strict=True) if _in_1024s(job))
    log.binary_terms = [term for formula in sized for product in formula for term in product]
    if not request.weight and counted in formulas:
        counted = []
    resources = Resources(log, formulas, counted, request)
    sizes = [_absent_as_none(column) for column in resources.columns]
    notes = resources.notes
    if not counted and (vague := log.find(*_MAY_COUNT)) and [[vague]] not in formulas:
        notes.append(f"Each row is one machine; if {vague.name} counts them, pass --fleet-count.")
    if counted and not request.column:
        _refuse_row_totals(sizes, resources.counts)
    if not counted and not log.only_machines:
        notes += _repeated_names(log)
    return sizes, resources.counts, resources.origin(notes)


def _in_1024s(job: Column) -> bool:
    unit = job.unit
    return (
        unit.binary and unit.name != "m" and any(map(unit.means_bytes, {unit.name, *job.suffixes}))
    )


def _refuse_row_totals(sizes: Sequence[Column], counts: Column | None) -> None:
    for size in sizes if counts and (counts.amounts.approx > 1).any() else ():
        if "total" in size.name.lower() and "per" not in size.name.lower():
            raise InputError(
                f"{quoted(size.name)} may be the sum over a row's machines; give the capacity of "
                "one machine, or name this column with --fleet-column if that is what it holds"
            )


def _repeated_names(log: Log) -> list[str]:
    named = ("hostname", "host", "node", "node_name") if log.table.has_header else ("1",)
    names = log.cells(*named)
    if names is None:
        return []
    again = names.filter(~names.is_first_distinct() & names.str.contains("^[A-Za-z]"))
    if again.is_empty():
        return []
    return [f"{quoted(again[0])} is named more than once, and each row counts as a machine."]


def _counts(log: Log) -> list[list[Term]]:
    found = [term for term in log.candidates() if _COUNTS.fullmatch(folded(term.name))]
    if len(found) > 1:
        raise InputError(
            f"both {quoted(found[0].name)} and {quoted(found[1].name)} of {log.table.name} may "
            "count machines; choose with --fleet-count"
        )
    return [found] if found else []


def _absent_as_none(column: Column) -> Column:
    """Lists leave the cell empty for a machine that has no GPU."""
    known = ~np.isnan(column.amounts.approx)
    if known.all() or resource_kind(column.name) not in ("GPUs", "GPU memory"):
        return column
    values, found = column.amounts.take(np.flatnonzero(known)).distinct()
    places = np.full(len(known), len(values))
    places[known] = found
    return replace(column, amounts=Listed.of([*values, Fraction(0)], places))


def _machines(
    ledger: Ledger, sizes: Sequence[Column], counts: Column | None, factors: Sequence[Fraction]
) -> Counter[Point]:
    origin = ledger.origin
    for column in [*sizes, *filter(None, [counts])]:
        if (unknown := np.isnan(column.amounts.approx) & ledger.kept).any():
            raise InputError(
                f"{ledger.first(unknown)} of {origin.name} has no value in {quoted(column.name)}; "
                "write 0 for a machine with none, or remove the row"
            )
    numbers = np.ones(len(ledger.kept)) if counts is None else counts.amounts.approx
    if counts and (broken := (numbers % 1 > 0) & ledger.kept).any():
        raise InputError(
            f"{ledger.first(broken)} of {origin.name} has no whole number of machines in "
            f"{quoted(counts.name)}; check --fleet-count"
        )
    ledger.leave_out("a count of 0", numbers == 0)
    empty = np.logical_and.reduce([column.amounts.approx == 0 for column in sizes])
    ledger.leave_out("zero in every resource", empty)
    rows = np.flatnonzero(ledger.kept)
    numbers = numbers[rows] * (1 if origin.copies is None else origin.copies[rows])
    if numbers.max() > MAX_SERVERS or numbers.sum() > MAX_SERVERS:
        raise LimitError(f"a fleet can have at most {MAX_SERVERS:,} servers")
    examples, places = group(joint_keys([column.amounts.take(rows) for column in sizes]))
    # One capacity may be written in a few ways, such as 1Gi and 1024Mi.
    if len(examples) > 16 * MAX_SHAPES:
        raise LimitError(
            f"{origin.name} has about {len(examples):,} shapes, and the limit is {MAX_SHAPES}; "
            "round down the capacities of machines that are nearly equal"
        )
    values = (column.amounts.take(rows[examples]).fractions() for column in sizes)
    machines: Counter[Point] = Counter()
    for capacity, number in zip(
        zip(*values, strict=True), np.bincount(places, numbers), strict=True
    ):
        machines[tuple(a * b for a, b in zip(capacity, factors, strict=True))] += int(number)
    return machines


def _notes(
    fleet: Fleet,
    ledger: Ledger,
    jobs: Sequence[Column],
    sizes: Sequence[Column],
    counts: Column | None,
    factors: Sequence[Fraction],
) -> list[str]:
    name, shapes = ledger.origin.name, len(fleet.shapes)
    matches = (
        size.name
        + f" × {plain(factor)}" * (factor != 1)
        + f" for {job.name}" * (job.name not in ("", size.name))
        for job, size, factor in zip(jobs, sizes, factors, strict=True)
    )
    counted = f", and {counts.name} counts the machines of a row" if counts else ""
    left = "".join(f" Left out: {rows.count:,}, for {rows.reason}." for rows in ledger.left_out)
    return [
        f"The fleet is {name}: {fleet.size:,} machine{'s' * (fleet.size > 1)} of {shapes} "
        f"shape{'s' * (shapes > 1)}. Capacities are from {', '.join(matches)}{counted}.{left}",
        *(f"In {name}: {note}" for note in ledger.notes),
    ]
