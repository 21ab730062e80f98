"""A whole column as durations or as instants. What its cells leave in doubt is refused."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from mrj.traces.times.conventions import Cells, settle
from mrj.traces.times.dates import DAY
from mrj.traces.times.hints import Hints
from mrj.traces.times.numbers import YEAR, convert, count_instants, count_spans
from mrj.traces.times.scan import Scan, scan
from mrj.traces.times.stencils import Exact, Kind, Reading
from mrj.traces.times.values import Times
from verifier.workloads.empirical.amounts import Mask

MAX_YEARS = 1000

_DATES = (Kind.LOCAL_DATE, Kind.ZONED_DATE)
_NO_HINTS = Hints()
_SHEET_DAYS = (36526, 51136)
"""The numbers that a spreadsheet stores for the first days of 2000 and 2040."""


def read_durations(series: pl.Series, hints: Hints = _NO_HINTS) -> Times:
    cells = Cells(series, hints)
    [found] = settle([cells])
    _undate_sheet_spans(cells, found)
    cells.check(
        found.rows_of(*_DATES),
        "which is a date, not a length of time; name dates with --start-time and --end-time",
    )
    return _finished(cells, found, count_spans(cells, found) + _short_clocks(cells, found))


def read_instant_columns(columns: Sequence[tuple[pl.Series, Hints]]) -> list[Times]:
    """Dates, or offsets from the start of a trace. All must be on one clock, to be subtracted."""
    every = [Cells(series, hints) for series, hints in columns]
    results = [_instants(cells, found) for cells, found in zip(every, settle(every), strict=True)]
    filled = [pair for pair in zip(every, results, strict=True) if not pair[1].missing.all()]
    for cells, times in filled[1:]:
        if _clock(times) != _clock(filled[0][1]):
            cells.check(
                ~times.missing,
                f"which is {_clock(times)}, but {filled[0][0].name} holds {_clock(filled[0][1])}; "
                "write both columns in the same way",
            )
    return results


def _clock(times: Times) -> str:
    return (
        "a date in a known zone" if times.zoned else "a local date" if times.dated else "an offset"
    )


def _instants(cells: Cells, found: Scan) -> Times:
    found = _unpacked(cells, found)
    _undate_sheet_spans(cells, found)
    notes = _times_of_day(cells, found) + _short_clocks(cells, found)
    notes = count_instants(cells, found) + notes
    dates = found.rows_of(*_DATES)
    if not dates.any():
        return _finished(cells, found, notes)
    _drop_epoch_zero(found, dates)
    kinds = found.kinds
    present = ~found.rows_of(Kind.MISSING)
    cells.check(present & ~dates, "which is not a date, though other cells are")
    cells.check(
        present & (kinds != kinds[present.argmax()]),
        "but only some of the column's dates have a zone; give every date its offset, or none",
    )
    early, late = (_at(found, date(year, 1, 1)) for year in (1800, 9000))
    values = found.value.values
    cells.check(present & ((values < early) | (values >= late)), "whose year cannot be right")
    return _finished(cells, found, notes)


def _finished(cells: Cells, found: Scan, notes: tuple[str, ...]) -> Times:
    values, per_second = found.value.values, 10**found.value.places
    missing = found.rows_of(Kind.MISSING)
    if cells.hints.zero_is_missing:
        missing |= values == 0
    values[missing] = 0
    dated, zoned = bool(found.rows_of(*_DATES).any()), bool(found.rows_of(Kind.ZONED_DATE).any())
    if not dated:
        cells.check(
            values > MAX_YEARS * YEAR * per_second,
            f"which is past the limit of {MAX_YEARS} years; check --time-unit",
        )
    return Times(values, per_second, missing, dated, zoned, notes).reduced()


def _at(found: Scan, day: date) -> int:
    return (day - date(1970, 1, 1)).days * DAY * 10**found.value.places


def _between(found: Scan, rows: Mask, first: date, last: date) -> Mask:
    values = found.value.values
    return rows & (values >= _at(found, first)) & (values < _at(found, last))


def _undate_sheet_spans(cells: Cells, found: Scan) -> None:
    """A spreadsheet stores a span as a date so long after its day 0, in 1899 or 1904."""
    if found.value.values.min(initial=0) >= 0:
        return
    dates = found.rows_of(Kind.LOCAL_DATE)
    early = _between(found, dates, date(1899, 12, 30), date(1910, 1, 1))
    if not early.any():
        return
    zero = date(1899, 12, 31)
    if not _between(found, early, date(1899, 12, 30), date(1904, 1, 1)).any():
        zero = date(1904, 1, 1)
    elif _between(found, early, date(1899, 12, 30), zero).any():
        zero = date(1899, 12, 30)
    else:
        # Excel counts a 29 February 1900, and its readers give that day the date of the one before.
        cells.check(
            _between(found, early, date(1900, 2, 28), date(1900, 3, 1)),
            "which is how a sheet gives both 59 and 60 days; store the column as a number of days "
            "and add --time-unit d",
        )
    spans = Exact(found.value.values[early] - _at(found, zero), found.value.places)
    if zero == date(1899, 12, 31):
        leapt = _between(found, early, date(1900, 3, 1), date(1910, 1, 1))[early]
        spans += Exact(leapt * DAY)
    # Among real dates, day 0 is how a sheet shows an empty time.
    never = (spans.values == 0) & (dates & ~early).any()
    found.store(early, Reading(Kind.CLOCK, spans, never))


def _short_clocks(cells: Cells, found: Scan) -> tuple[str, ...]:
    """30:00 is thirty minutes, as in Slurm, unless the column is said to be in hours."""
    short = found.rows_of(Kind.SHORT_CLOCK)
    if not short.any() or cells.hints.format_unit:
        return ()
    example = cells.error(int(short.argmax()), "").cell.strip()
    start = f"In {cells.name}, a time such as {example} is read as"
    if cells.hints.unit and cells.hints.unit[0] == "h":
        convert(found, short, 60, Kind.SPAN)
        return (f"{start} hours and minutes, as {cells.hints.unit[1]} says.",)
    return (f"{start} minutes and seconds; --time-unit h makes it hours and minutes.",)


def _times_of_day(cells: Cells, found: Scan) -> tuple[str, ...]:
    """Instants such as 08:30:00 are offsets, unless they seem to start again at midnight."""
    clocks = found.rows_of(Kind.CLOCK, Kind.SHORT_CLOCK)
    if not clocks.any() or found.rows_of(Kind.SPAN, *_DATES).any():
        return ()
    short = found.rows_of(Kind.SHORT_CLOCK)
    if not cells.hints.unit:
        cells.check(
            short,
            "which is ambiguous; give --time-unit h for hours and minutes, or --time-unit min for "
            "minutes and seconds",
        )
    values, day = found.value.values[clocks], DAY * 10**found.value.places
    if cells.hints.unit and cells.hints.unit[0] == "h":
        values = (Exact(values) + Exact(values * short[clocks]) * 59).values
    if values.max() >= day:
        return ()
    wraps = np.zeros(len(clocks), bool)
    wraps[np.flatnonzero(clocks)[1:]] = np.diff(values) < -day // 2
    cells.check(wraps, "which seems to be a time of day after midnight; add the dates")
    return (f"The times in {cells.name} have no date, so they are taken to be on one day.",)


def _unpacked(cells: Cells, found: Scan) -> Scan:
    """The column read again, if its numbers are dates such as 20240302080000."""
    numbers = found.rows_of(Kind.NUMBER) & (found.value.values != 0)
    if cells.hints.own_unit or not numbers.any():
        return found
    values, one = found.value.values, 10**found.value.places
    low, high = (int(pick(values[numbers])) // one for pick in (np.min, np.max))
    if any(1990 * 10**rest <= low and high < 2100 * 10**rest for rest in (8, 10)):
        packed = scan(cells.series, replace(found.convention, packed_dates=True))
        return found if packed.failure else packed
    if not cells.hints.unit and low >= 1990_00_00 and high < 2100_00_00:
        month, day = values[numbers] // one // 100 % 100, values[numbers] // one % 100
        if ((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all():
            cells.check(
                numbers,
                "which may be a date or an offset; write dates as 2024-03-02, or name the unit "
                "of offsets with --time-unit",
            )
    if not cells.hints.unit and _SHEET_DAYS[0] <= low and high < _SHEET_DAYS[1]:
        cells.check(
            numbers & (values % one != 0),
            "which may be a spreadsheet's date that has lost its format; give --time-unit d if "
            "so, or else the unit of the offsets",
        )
    return found


def _drop_epoch_zero(found: Scan, dates: Mask) -> None:
    """Among later dates, the start of 1970 in any zone is a time of 0 that was printed as one."""
    zeros = _between(found, dates, date(1969, 12, 31), date(1970, 1, 2))
    if zeros.any() and not _between(found, dates, date(1970, 1, 2), date(1980, 1, 1)).any():
        round_hours = not (found.value.values[zeros] % (900 * 10**found.value.places)).any()
        if round_hours and (dates & ~zeros).any():
            found.kinds[zeros] = Kind.MISSING
