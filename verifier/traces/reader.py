"""From a plain CSV file to a trace."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from verifier.errors import InputError, unknown
from verifier.traces.amounts import Decimals
from verifier.traces.request import Request
from verifier.traces.rules import Column, Origin, make_trace
from verifier.traces.trace import Trace


def open_table(path: str, request: Request) -> Any:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    source = {"file": path, "sha256": hashlib.sha256(data).hexdigest()}
    return pl.read_csv(data, infer_schema=False), source


def read_table(table: Any, request: Request) -> Trace:
    frame, source = table
    columns = []
    for name in request.column or frame.columns[:1]:
        if name not in frame.columns:
            raise unknown("column", name, frame.columns)
        columns.append(Column(name, Decimals(frame[name].cast(pl.Float64).to_numpy(), frame[name])))
    lines = np.arange(2, len(frame) + 2)
    origin = Origin(Path(source["file"]).name, frame.columns, lines, "line", source)
    return make_trace(columns, None, request, origin)
