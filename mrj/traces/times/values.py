"""A column of exact times, and the error for a cell that holds none."""

import math
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from verifier.basics.arrays import Floats
from verifier.basics.errors import InputError, quoted
from verifier.workloads.empirical.amounts import Indices, Mask, Wholes


class TimeError(InputError):
    """A cell that cannot be read. `row` counts from 0, and only the caller knows its line."""

    def __init__(self, column: str, row: int, cell: str, problem: str) -> None:
        super().__init__(f"row {row + 1} has {quoted(cell, 40)} in {quoted(column)}, {problem}")
        self.column, self.row, self.cell, self.problem = column, row, cell, problem


@dataclass(frozen=True, eq=False)
class Times:
    """Each time is its entry of `values` over `per_second`. A missing one has the entry 0."""

    values: Wholes
    per_second: int
    missing: Mask
    dated: bool = False
    """Whether the times count from the start of 1970."""

    zoned: bool = False
    """Whether they are in UTC. Other dates are local, and may jump by an hour twice a year."""

    notes: tuple[str, ...] = ()

    @property
    def seconds(self) -> Floats:
        return np.where(self.missing, np.nan, self.values.astype(float) / float(self.per_second))

    def moment(self, value: int) -> datetime | None:
        """The date of a value, to the microsecond."""
        if not self.dated:
            return None
        start = datetime(1970, 1, 1, tzinfo=UTC if self.zoned else None)
        return start + timedelta(microseconds=int(value) * 10**6 // self.per_second)

    def take(self, rows: Indices | Mask) -> "Times":
        return replace(self, values=self.values[rows], missing=self.missing[rows])

    def since(self, earlier: "Times") -> "Times":
        """The spans from `earlier` to these times. A span may be negative."""
        (ends, starts), per_second = aligned(self, earlier)
        spans, missing = ends - starts, self.missing | earlier.missing
        spans[missing] = 0
        return Times(spans, per_second, missing).reduced()

    def reduced(self) -> "Times":
        """The same times, in the coarsest unit that holds them exactly."""
        values, common = self.values, self.per_second
        for part in (values[:64], values):
            if common > 1:
                common = math.gcd(common, int(np.gcd.reduce(part, initial=0)))
        if common > 1 and values.any():
            values = values // common
        if values.dtype == object and _largest(values) < _ROOM:
            values = values.astype(np.int64)
        return replace(self, values=values, per_second=self.per_second // common)


def aligned(*columns: Times) -> tuple[list[Wholes], int]:
    """The columns' values in one unit, and how many of that unit make a second."""
    common = math.lcm(*(column.per_second for column in columns))
    return [scaled(column.values, common // column.per_second) for column in columns], common


_ROOM = 2**61


def scaled(values: Wholes, factor: int) -> Wholes:
    """An exact product, in a type that leaves room to add three more like it."""
    if values.dtype != object and max(_largest(values), 1) * factor >= _ROOM:
        values = values.astype(object)
    return values if factor == 1 else values * factor


def _largest(values: Wholes) -> int:
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))
