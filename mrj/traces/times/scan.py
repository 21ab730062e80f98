"""One pass over a column's cells, under one convention for what could be read in two ways."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mrj.traces.cells.kinds import MISSING, PLAIN_DIGITS
from mrj.traces.times.dates import DAY, date_fields, read_date
from mrj.traces.times.spans import read_number, read_span
from mrj.traces.times.stencils import Exact, Kind, Reading, Stencil, Unreadable, stencils
from mrj.traces.times.values import scaled
from verifier.workloads.empirical.amounts import Indices, Mask

NO_TIME = MISSING | {
    *("partition_limit", "unlimited", "invalid", "not_set", "infinite", "undefined", "never"),
    *("nat", "inf", "+inf", "-inf", "infinity", "-infinity", "-/-", "--:--", "--:--:--"),
}

_BLOCK = 2**16
"""Rows read at a time: few enough to stay in the cache, and to take little memory."""

_TO_ASCII = PLAIN_DIGITS | dict.fromkeys("\u00a0\u202f\u2009", " ") | dict.fromkeys("µμ", "u")
_TO_ASCII |= {"’": "'", "–": "-", "—": "-"}
_UNTIDY = re.compile(r"^[\s'=]|\s$|[\x80-\xff]")
_PLACES = {"ms": 3, "us": 6, "ns": 9}
_UNREAD = (
    "which is not a time; write a number, a span such as 1-02:03:04 or a date such as "
    "2024-03-02T08:00:00, or empty the cell to leave the row out"
)


@dataclass(frozen=True)
class Convention:
    date_order: str = "mdy"
    decimal: str = "."
    packed_dates: bool = False
    """Whether twelve or fourteen digits, as in 20240302080000, are a date and not a number."""


@dataclass
class Scan:
    """Each row's kind and value, as far as they have been read."""

    convention: Convention
    kinds: NDArray[np.uint8]
    value: Exact
    relied_on: set[str] = field(default_factory=set)
    """The parts of the convention that some cell's reading took: "date_order", "." or ","."""

    failure: Unreadable | None = None

    def rows_of(self, *kinds: Kind) -> Mask:
        found = np.zeros(len(self.kinds), bool)
        for kind in kinds:
            found |= self.kinds == kind.value
        return found

    def store(self, rows: Indices | Mask | slice, reading: Reading) -> None:
        places = max(self.value.places, reading.value.places)
        values = self.value.values if places == self.value.places else self.value.at(places)
        new = reading.value.at(places)
        if new.dtype == object:
            values = values.astype(object, copy=False)
        values[rows] = new
        self.kinds[rows] = np.logical_not(reading.missing) * np.uint8(reading.kind)
        self.value = Exact(values, places)


def scan(cells: pl.Series, convention: Convention) -> Scan:
    """Stops at the first block with an unreadable cell, and keeps the earliest as `failure`."""
    found = Scan(convention, np.zeros(len(cells), np.uint8), Exact(np.zeros(len(cells), np.int64)))
    for first in range(0, len(cells), _BLOCK):
        block = cells.slice(first, _BLOCK)
        try:
            if reading := _stored(block, convention):
                found.store(slice(first, first + len(block)), reading)
            else:
                _read_text(found, block.cast(pl.String), first)
        except Unreadable as failure:
            found.failure = failure
            break
    return found


def _stored(cells: pl.Series, convention: Convention) -> Reading | None:
    """Cells that are already whole numbers of some unit, or whose text is nothing else."""
    dtype = cells.dtype
    if isinstance(dtype, pl.Datetime):
        kind = Kind.ZONED_DATE if dtype.time_zone else Kind.LOCAL_DATE
        places = _PLACES[dtype.time_unit]
    elif isinstance(dtype, pl.Duration):
        kind, places = Kind.SPAN, _PLACES[dtype.time_unit]
    elif dtype == pl.Time:
        kind, places = Kind.CLOCK, _PLACES["ns"]
    elif dtype == pl.Date:
        kind, places = Kind.LOCAL_DATE, 0
    elif convention.packed_dates or not _are_whole(cells):
        return None
    else:
        kind, places = Kind.NUMBER, 0
    whole = (cells.to_physical() if dtype.is_temporal() else cells).cast(pl.Int64)
    values, missing = whole.fill_null(0).to_numpy(), whole.is_null().to_numpy()
    if kind < Kind.LOCAL_DATE:
        # Google's traces write the largest 64-bit number for "after the trace ends".
        missing = missing | (values < 0) | (values == 2**63 - 1)
        values = np.where(missing, 0, values)
    return Reading(kind, Exact(scaled(values, DAY if dtype == pl.Date else 1), places), missing)


def _are_whole(cells: pl.Series) -> bool:
    return (cells.dtype == pl.String or cells.dtype.is_integer()) and all(
        part.cast(pl.Int64, strict=False).null_count() == part.null_count()
        for part in (cells.head(16), cells)
    )


def _read_text(found: Scan, cells: pl.Series, first: int) -> None:
    try:
        groups = list(stencils(cells, first))
    except Unreadable:
        groups = []
    if not groups or any(_UNTIDY.search(stencil.text) for stencil in groups):
        # Spreadsheets keep a cell as text by writing '12 or ="12".
        cells = cells.str.replace_many(_TO_ASCII).str.strip_chars().str.strip_chars_start("'")
        groups = list(stencils(cells.str.replace(r'^="(.*)"$', "$1"), first))
    for stencil in sorted(groups, key=lambda stencil: stencil.rows[0]):
        if found.failure and found.failure.row < stencil.rows[0]:
            break
        try:
            if stencil.text not in NO_TIME:
                rows = slice(first, first + len(cells)) if len(stencil.rows) == len(cells) else None
                found.store(rows or stencil.rows, _read_stencil(found, stencil))
        except Unreadable as failure:
            if not found.failure or failure.row < found.failure.row:
                found.failure = failure
    if found.failure:
        raise found.failure


def _read_stencil(found: Scan, stencil: Stencil) -> Reading:
    convention = found.convention
    plain = not stencil.text.strip("0.")
    if (convention.packed_dates or not plain or stencil.text.count(".") > 1) and (
        spans := date_fields(stencil.text)
    ):
        if "one" in spans:
            found.relied_on.add("date_order")
        return read_date(stencil, spans, convention.date_order)
    if negative := stencil.text.startswith("-"):
        stencil = replace(stencil, text=stencil.text[1:], digits=stencil.digits[1:])
    if reading := read_span(stencil):
        return replace(reading, missing=negative and reading.value.values != 0)
    if number := read_number(stencil, convention.decimal):
        if not negative:
            found.relied_on |= {mark for mark in ".," if mark in stencil.text}
        values = number.value.values
        return replace(number, missing=(negative & (values != 0)) | (values == 2**63 - 1))
    for mark in ".,":
        if read_number(stencil, mark):
            if negative:
                return Reading(Kind.MISSING, Exact(np.zeros(len(stencil.rows), np.int64)))
            found.relied_on.add(mark)
            stencil.refuse("which does not fit the column's decimal mark; check --decimal")
    if re.match(r"(?:[a-z]{3} +){1,2}00? +00?:00(?::00)?(?: [a-z])?$", stencil.text):
        stencil.refuse("which has no year; export the dates with their years")
    stencil.refuse(_UNREAD)
