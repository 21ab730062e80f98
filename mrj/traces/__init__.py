"""Job traces: files and arrays as workloads. polars is loaded only to read a table.

`reader` takes a file through four steps, as the flags in a `request` say:

    formats   bytes become a `Table` of text
    logs      a `Log` says what the table's rows and units mean
    rows      its rows become `Jobs`, by the parsers in `cells`, `columns` and `times`
    rules     the jobs that are usable and fit become a `Trace`

`fleets` reads a list of machines by the first three, and `arrays` needs only the last.
"""

import os
from collections.abc import Mapping
from dataclasses import fields
from fractions import Fraction
from typing import Any

from mrj.traces.arrays import read_array
from mrj.traces.cells.units import Unit, amount_of, refuse_either_base, split_amount
from mrj.traces.choices import Candidate, Survey
from mrj.traces.fleets import FLAGS, LIST_FLAGS, FleetRequest
from mrj.traces.request import DOUBTS, Doubt, Request
from verifier.basics.errors import InputError, quoted
from verifier.basics.files import PathLike
from verifier.workloads.base import Workload
from verifier.workloads.empirical.shares import Shares
from verifier.workloads.empirical.trace import Trace
from verifier.workloads.expression import parse

__all__ = [
    "Candidate",
    "Survey",
    "Trace",
    "amount_in",
    "read_rows",
    "read_trace",
    "reread",
    "reread_system",
    "survey_trace",
    "trace_from_array",
]


def read_trace(path: PathLike, **reading: Any) -> Trace:
    """The trace in a file, or on standard input for "-". The keywords are those of `Reading`."""
    return _read(path, *_requests(reading))


def survey_trace(path: PathLike, **reading: Any) -> Trace | Survey:
    """`read_trace`, except that where no column is given or evident, the candidates are listed."""
    request, servers = _requests(reading)
    from mrj.traces.logs import open_log
    from mrj.traces.survey import read_or_survey

    log = open_log(path, request)
    return read_or_survey(log, request, servers.for_columns, servers.fleet is not None)


def trace_from_array(array: Any, **reading: Any) -> Trace:
    """The trace in an array, a list or a data frame. A float means its shortest decimal.

    >>> trace_from_array([0.07, 0.5, 0.5]).masses((100,)).high
    {(7,): Fraction(1, 3), (50,): Fraction(2, 3)}
    """
    request, servers = _requests(reading)
    if not hasattr(array, "columns"):
        return read_array(array, request, servers.for_columns)
    from mrj.traces.logs import frame_log
    from mrj.traces.reader import read_log
    from mrj.traces.rows.default import spoken_for

    log = frame_log(array, request)
    if not request.column and max(len(request.capacity), len(servers.column)) > 1:
        # One capacity for each column says that all are resources, as in an array.
        taken = {term.name for term in spoken_for(log, request)}
        others = [name for name in log.table.names if name not in taken]
        request = Request.of({**request.given, "column": others})
    return read_log(log, request, servers.for_columns)


def reread(source: Any, path: PathLike, **fleet: Any) -> Trace:
    """Read `path` in the way that a `Trace.source` records, which need not be trusted.

    The caller compares the two digests: the new trace's source has that of the file as it is now.
    Unknown keys are ignored: a change that matters to the reading has a new version.
    """
    version = _version(source, "trace", 2)
    flags = {flag.name: source.get(flag.name) for flag in fields(Request)}
    on_fleet = bool(source.get("on_fleet"))
    if Request.of(flags).record({}, on_fleet=on_fleet)["version"] != version:
        raise InputError(f"the flags in the record of the trace are not those of version {version}")
    if on_fleet != bool(fleet):
        raise InputError("the record of the trace and that of its fleet do not belong together")
    try:
        return _read(path, Request.of(flags), FleetRequest.of(fleet))
    except Doubt as doubt:
        if version > 1 or not doubt.former:
            raise
        return _read(path, Request.of({**flags, **doubt.former}), FleetRequest())


def reread_system(
    source: Any, path: PathLike | None, fleet_source: Any, fleet_path: PathLike | None
) -> Workload:
    """A recorded workload, an expression or a trace, on its recorded fleet if it has one.

    A fleet that was given in Python has its machines in its record, and needs no path.
    """
    fleet = {} if fleet_source is None else _fleet_flags(fleet_source, fleet_path)
    if isinstance(source, str):
        return FleetRequest.of(fleet).under(parse(source))
    if path is None:
        raise InputError("the trace is not in a file, so it cannot be read again")
    return reread(source, path, **fleet)


def amount_in(shares: Shares, text: str) -> Fraction:
    """An amount such as 16Gi, 500m or 0 in a resource's own unit, by the rules of --capacity."""
    unit = Unit(shares.unit, shares.binary)
    refuse_either_base(unit, shares.name, split_amount(text.strip())[1], f"the size {text}")
    amount = amount_of(unit, text, "the size")
    if amount < 0:
        raise InputError(f"a size cannot be negative, as {quoted(text)} is")
    return amount


def read_rows(path: PathLike, width: int) -> list[tuple[str, ...]]:
    """The cells of a small table with `width` columns of amounts, each with a decimal point."""
    from mrj.traces.small_tables import amounts_as_text

    return amounts_as_text(os.fspath(path), width)


def _requests(reading: Mapping[str, Any]) -> tuple[Request, FleetRequest]:
    request = Request.of({name: value for name, value in reading.items() if name not in FLAGS})
    return request, FleetRequest.of(reading)


def _read(path: PathLike, request: Request, servers: FleetRequest) -> Trace:
    from mrj.traces.logs import open_log
    from mrj.traces.reader import read_log

    return read_log(open_log(path, request), request, servers.for_columns)


def _version(record: Any, kind: str, latest: int) -> int:
    if not isinstance(record, dict) or not isinstance(record.get("sha256"), str):
        raise InputError(f"the record of the {kind} must be an object with its file and sha256")
    version = record.get("version", 1)
    if type(version) is not int or not 1 <= version <= latest:
        raise InputError(
            f"the record of the {kind} has version {quoted(version)}, and this release reads up "
            f"to version {latest}; upgrade mrj-verifier"
        )
    return version


def _fleet_flags(record: Any, path: PathLike | None) -> dict[str, Any]:
    _version(record, "fleet", 1)
    if record.get("file") is not None and path is not None:
        return {"fleet": path, **{name: record.get(name) for name in (*LIST_FLAGS, *DOUBTS)}}
    machines = record.get("machines")
    if not (isinstance(machines, list) and machines and isinstance(machines[0], list)):
        raise InputError("the record of the fleet has no machines, and its file was not given")
    return {"fleet": machines, "fleet_count": len(machines[0])}
