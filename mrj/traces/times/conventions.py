"""Which way to read 02/11/2020 and 1,234: the only way that fits every cell, or none."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from mrj.traces.times.hints import DATE_ORDERS, Hints
from mrj.traces.times.scan import Convention, Scan, scan
from mrj.traces.times.stencils import Kind
from mrj.traces.times.values import TimeError
from verifier.basics.errors import InputError, quoted
from verifier.workloads.empirical.amounts import Mask


@dataclass(frozen=True)
class Cells:
    series: pl.Series
    hints: Hints

    def __post_init__(self) -> None:
        dtype = self.series.dtype
        if dtype.is_nested() or dtype in (pl.Binary, pl.Object):
            raise InputError(f"{self.name} holds {dtype.base_type()} values, which are not times")

    @property
    def name(self) -> str:
        return quoted(self.hints.name or self.series.name)

    def error(self, row: int, problem: str) -> TimeError:
        cell = self.series.slice(row, 1)
        return TimeError(self.hints.name or self.series.name, row, _text(cell), problem)

    def check(self, bad: Mask, problem: str) -> None:
        if bad.any():
            raise self.error(int(bad.argmax()), problem)


def _text(cell: pl.Series) -> str:
    if cell.dtype in (pl.Datetime, pl.Date):
        # polars panics when it prints a date that is far enough away.
        unit = getattr(cell.dtype, "time_unit", "D")
        return str(np.array(cell.to_physical().item()).astype(f"M8[{unit}]"))
    if cell.dtype == pl.Duration:
        return f"{cell.to_physical().item()} {getattr(cell.dtype, 'time_unit', '')}"
    return str(cell.cast(pl.String).item())


def settle(columns: Sequence[Cells]) -> list[Scan]:
    """Each column's cells. The columns share a date order, so any one of them can settle it."""
    scans = [_with_decimal_mark(cells) for cells in columns]
    unsettled = [
        index
        for index, cells in enumerate(columns)
        if "date_order" in scans[index].relied_on and not cells.hints.date_order
    ]
    if unsettled:
        chosen = _with_date_order([columns[i] for i in unsettled], [scans[i] for i in unsettled])
        for index, found in zip(unsettled, chosen, strict=True):
            scans[index] = found
    for cells, found in zip(columns, scans, strict=True):
        if found.failure:
            raise cells.error(found.failure.row, found.failure.problem)
    return scans


def _with_decimal_mark(cells: Cells) -> Scan:
    hints = cells.hints
    stored = cells.series.dtype.is_numeric()
    mark = "." if stored else hints.decimal or "."
    first = scan(cells.series, Convention(hints.date_order or DATE_ORDERS[0], mark))
    in_doubt = "," in first.relied_on or ("." in first.relied_on and hints.commas_likely)
    if hints.decimal or stored or not in_doubt:
        return first
    second = scan(cells.series, replace(first.convention, decimal=","))
    if not first.failure and not second.failure:
        cells.check(
            _differences(first, second),
            "which is ambiguous: its mark may start decimals or group thousands; name the "
            "decimal mark with --decimal point or --decimal comma",
        )
    return max(first, second, key=_progress)


def _with_date_order(columns: Sequence[Cells], month_first: Sequence[Scan]) -> Sequence[Scan]:
    readings = [month_first]
    for order in DATE_ORDERS[1:]:
        readings.append(
            [
                scan(cells.series, replace(found.convention, date_order=order))
                for cells, found in zip(columns, month_first, strict=True)
            ]
        )
    best = max(readings, key=lambda scans: [_progress(found) for found in scans])
    for other in readings:
        if other is not best and not any(found.failure for found in other):
            orders = " or ".join(
                f"--date-order {s[0].convention.date_order}" for s in (best, other)
            )
            for cells, one, another in zip(columns, best, other, strict=True):
                cells.check(
                    _differences(one, another),
                    f"which is ambiguous: no date shows which field is the day; give {orders}",
                )
    return best


def _progress(found: Scan) -> int:
    """Where every reading fails, the fault is likeliest where the longest one stops."""
    return found.failure.row if found.failure else len(found.kinds)


def _differences(one: Scan, other: Scan) -> Mask:
    places = max(one.value.places, other.value.places)
    return np.asarray(one.value.at(places) != other.value.at(places)) & ~one.rows_of(Kind.MISSING)
