"""Job traces: files and arrays as workloads. polars is loaded only to read a table."""

import os
from typing import Any

from verifier.errors import InputError, quoted
from verifier.files import PathLike
from verifier.traces.arrays import read_array
from verifier.traces.request import Request
from verifier.traces.trace import Trace

__all__ = ["Trace", "read_trace", "reread", "trace_from_array"]


def read_trace(path: PathLike, **reading: Any) -> Trace:
    """The trace in a file, or on standard input for "-". The keywords are the trace flags."""
    request = Request.of(reading)
    from verifier.traces.reader import open_table, read_table

    return read_table(open_table(os.fspath(path), request), request)


def trace_from_array(array: Any, **reading: Any) -> Trace:
    """The trace in an array, a list or a data frame. A float means its shortest decimal.

    >>> trace_from_array([0.07, 0.5, 0.5]).masses((100,)).high
    {(7,): Fraction(1, 3), (50,): Fraction(2, 3)}
    """
    return read_array(array, Request.of(reading))


def reread(source: Any, path: PathLike) -> Trace:
    """Read `path` in the way that a `Trace.source` records, which need not be trusted.

    The caller compares the two digests: the new trace's source has that of the file as it is now.
    """
    if not isinstance(source, dict) or not isinstance(source.get("sha256"), str):
        raise InputError("the record of the trace must be an object with its file and sha256")
    if source.get("version", 1) != 1:
        raise InputError(
            f"the record of the trace has version {quoted(source['version'])}, and this release "
            "reads version 1; upgrade mrj-verifier"
        )
    reading = {
        key: value for key, value in source.items() if key not in ("version", "file", "sha256")
    }
    return read_trace(path, **Request.of(reading).given)
