"""Traces from Python: arrays and lists, one row a job and one column a resource."""

import hashlib
import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrj.traces.jobs import Column, Jobs, Origin, Placer
from mrj.traces.request import DOUBTS, Request
from mrj.traces.rules import make_trace
from verifier.basics.errors import InputError, LimitError, quoted
from verifier.basics.rationals import to_fraction
from verifier.buckets.grid import MAX_RESOURCES
from verifier.workloads.empirical.amounts import FLOAT_DIGITS, Amounts, FloatAmounts, Listed
from verifier.workloads.empirical.trace import Trace


def read_array(given: Any, request: Request, place: Placer) -> Trace:
    request.refuse([*DOUBTS, "sum_lists"], "an array")
    columns, weight, origin = array_columns(given, request, "the array")
    fleet, notes = place(columns)
    timing = None
    if request.is_timed:
        from mrj.traces.formats.frames import array_table
        from mrj.traces.logs.base import Log
        from mrj.traces.rows.timing import read_timing, time_terms

        log = Log(array_table(_two_dimensional(given), origin.name))
        timing = read_timing(log, time_terms(log, request), request, ".")
    return make_trace(Jobs(columns, weight, replace(origin, notes=notes), timing), request, fleet)


def array_columns(
    given: Any, request: Request, name: str
) -> tuple[list[Column], Column | None, Origin]:
    """The resources and the weight. Every column that no other flag names is a resource."""
    array = _two_dimensional(given)
    width = array.shape[1]

    def position(typed: str) -> int:
        if not (typed.isascii() and typed.isdigit() and 1 <= int(typed) <= width):
            raise InputError(f"an array's columns are numbered 1 to {width}, not {quoted(typed)}")
        return int(typed) - 1

    def column(index: int) -> Column:
        return Column(f"column {index + 1}", _amounts(array[:, index]))

    taken = set(map(position, request.wanted))
    chosen = list(map(position, request.column)) or [i for i in range(width) if i not in taken]
    if not 1 <= len(chosen) <= MAX_RESOURCES:
        raise LimitError(
            f"{name} has {len(chosen)} columns of resources, and must have 1 to "
            f"{MAX_RESOURCES}: one row a job or a machine, and one column a resource"
        )
    content = array.tobytes() if array.dtype != object else repr(array.tolist()).encode()
    source = {"file": None, "sha256": hashlib.sha256(content).hexdigest()}
    origin = Origin(name, (), np.arange(1, len(array) + 1), "row", source)
    weight = column(position(request.weight)) if request.weight else None
    return list(map(column, chosen)), weight, origin


def _two_dimensional(given: Any) -> NDArray[Any]:
    try:
        array = np.asarray(given)
    except (ValueError, TypeError):
        raise InputError("the rows of the array must all have the same length") from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "iufOU":
        raise InputError(
            f"an array of jobs must hold real numbers in the shape (n,) or (n, d), not "
            f"{array.dtype} in the shape {array.shape}"
        )
    if not array.size:
        raise InputError("the array has no rows")
    if np.ma.is_masked(given):
        array = np.where(given.mask, "nan", array.astype(str))
    return array.reshape(len(array), -1)


def _amounts(values: NDArray[Any]) -> Amounts:
    kind = values.dtype.kind
    amounts: Amounts
    if values.dtype == np.float64 or (kind in "iu" and values.max() <= 10**FLOAT_DIGITS):
        amounts = FloatAmounts(values.astype(float))
    else:
        # Through text, a float32 keeps its own shortest decimal, which widening it would lose.
        texts, places = np.unique(
            values.astype(str) if kind == "O" else values, return_inverse=True
        )
        if kind == "f" and values.itemsize < 8:
            amounts = FloatAmounts(texts.astype(str).astype(float)[places])
        else:
            amounts = Listed.of([_fraction(str(text)) for text in texts], places)
    tiny = (amounts.approx > 0) & (amounts.approx < 1e-307)
    wrong = (amounts.approx < 0) | (amounts.approx == math.inf) | tiny
    if wrong.any():
        raise InputError(
            f"row {wrong.argmax() + 1} of the array holds {values[wrong.argmax()]}; values must be "
            "finite and not negative, and at least 1e-307 unless they are 0"
        )
    return amounts


def _fraction(text: str) -> Fraction | None:
    missing = text.lower() in ("", "nan", "none", "<na>")
    return None if missing else to_fraction(text, "each value in the array")
