"""What a column's plain numbers count, and whether they count it from 1970. Notes say which."""

from fractions import Fraction

import numpy as np

from mrj.traces.times.conventions import Cells
from mrj.traces.times.hints import UNITS
from mrj.traces.times.scan import Scan
from mrj.traces.times.stencils import Exact, Kind, Reading
from verifier.workloads.empirical.amounts import Mask

YEAR = 31_556_952

_EPOCH_UNITS = ("s", "ms", "us", "ns")
_DATED = (1990, 2100)
"""A number is taken for a date if it falls in these years, in one of `_EPOCH_UNITS`."""

_SURELY_DATED = (2001, 2040)
"""The years in which that reading casts doubt on a `--time-unit` meant for other columns."""

_SLURM_NO_VALUE = (2**32 - 2, 2**32 - 1)


def count_spans(cells: Cells, found: Scan) -> tuple[str, ...]:
    """Turn the plain numbers of a scan into seconds, in the stated unit or else as they are."""
    numbers = found.rows_of(Kind.NUMBER)
    if not numbers.any():
        return ()
    unit, source = cells.hints.unit or ("s", "")
    if not source and found.rows_of(Kind.SPAN, Kind.CLOCK, Kind.SHORT_CLOCK).any():
        cells.check(
            numbers & (found.value.values != 0),
            "which has no unit, though other cells have; name it with --time-unit",
        )
    if UNITS[unit].seconds >= 1:
        numbers &= ~_drop_no_value(found, numbers)
    convert(found, numbers, UNITS[unit].seconds, Kind.SPAN)
    if source == "the format":
        return ()
    reason = f", as {source} says" if source else "; --time-unit names another unit"
    return (f"The numbers in {cells.name} are read as {UNITS[unit].name}{reason}.",)


def count_instants(cells: Cells, found: Scan) -> tuple[str, ...]:
    """Turn the plain numbers into dates if they look like epoch times, and else into offsets."""
    numbers = found.rows_of(Kind.NUMBER)
    if not numbers.any():
        return ()
    stated = cells.hints.unit
    if not stated or stated[0] == "s":
        numbers &= ~_drop_no_value(found, numbers & (found.value.values != 0))
    nonzero = numbers & (found.value.values != 0)
    epochs = {unit: nonzero & _within(found.value, unit, _DATED) for unit in _units(cells, found)}
    epochs = {unit: rows for unit, rows in epochs.items() if rows.any()}
    strays = nonzero.copy()
    for rows in epochs.values():
        strays &= ~rows
    if not stated and 2 * strays.sum() <= nonzero.sum():
        cells.check(
            strays,
            "which is not an epoch time, though other cells are; correct it, or name the unit of "
            "offsets with --time-unit",
        )
    beside_dates = found.rows_of(Kind.LOCAL_DATE, Kind.ZONED_DATE).any()
    if strays.any() or not (epochs or beside_dates):
        return count_spans(cells, found)
    found.kinds[numbers & ~nonzero] = Kind.MISSING
    for unit, rows in epochs.items():
        convert(found, rows, UNITS[unit].seconds, Kind.ZONED_DATE)
    if not epochs:
        return ()
    names = " or, by their size, ".join(UNITS[unit].name for unit in epochs)
    return (f"The numbers in {cells.name} are read as {names} since 1970.",)


def _units(cells: Cells, found: Scan) -> tuple[str, ...]:
    """The units in which the numbers may be epoch times."""
    if not cells.hints.unit:
        return _EPOCH_UNITS
    stated = cells.hints.unit[0]
    nonzero = found.rows_of(Kind.NUMBER) & (found.value.values != 0)
    for unit in () if cells.hints.own_unit else _EPOCH_UNITS:
        if unit != stated and _within(found.value, unit, _SURELY_DATED)[nonzero].all():
            if UNITS[stated].seconds > UNITS[unit].seconds:
                # In the stated unit they would be thousands of years: it is for other columns.
                return (unit,)
            name = cells.hints.name
            cells.check(
                nonzero,
                f"which is ambiguous: it may be {UNITS[unit].name} since 1970, or an offset in "
                f"{UNITS[stated].name}; give --time-unit '{stated},{name}={unit}' or "
                f"'{stated},{name}={stated}'",
            )
    return (stated,) if stated in _EPOCH_UNITS else ()


def _within(value: Exact, unit: str, years: tuple[int, int]) -> Mask:
    low, high = (int((y - 1970) * YEAR / UNITS[unit].seconds) * 10**value.places for y in years)
    return (value.values >= low) & (value.values < high)


def _drop_no_value(found: Scan, rows: Mask) -> Mask:
    """Slurm's database writes the largest 32-bit numbers for "not set" and "unlimited"."""
    low, high = (number * 10**found.value.places for number in _SLURM_NO_VALUE)
    marks = rows & ((found.value.values == low) | (found.value.values == high))
    found.kinds[marks] = Kind.MISSING
    return marks


def convert(found: Scan, rows: Mask, factor: Fraction | int, kind: Kind) -> None:
    """Multiply the values in these rows, and leave the others as they are."""
    if factor != 1 and np.array_equal(rows, ~found.rows_of(Kind.MISSING)):
        found.value = Exact(np.where(rows, found.value.values, 0), found.value.places) * factor
    elif factor != 1:
        places = found.value.places
        found.store(rows, Reading(kind, Exact(found.value.values[rows], places) * factor))
    found.kinds[rows] = kind
