"""What a reader hands to the row rules: columns of amounts, their times, and their origin."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

import numpy as np

from mrj.traces.cells.units import Unit
from verifier.basics.arrays import Floats
from verifier.buckets.fleet import Fleet
from verifier.workloads.empirical.amounts import (
    Amounts,
    Combined,
    FloatAmounts,
    Indices,
    Listed,
    Mask,
    Wholes,
)
from verifier.workloads.empirical.timeline import Timeline


@dataclass(frozen=True)
class Column:
    """A column as read. `missing` says why a value is NaN, and `suffixes` were seen in cells."""

    name: str
    amounts: Amounts
    unit: Unit = field(default_factory=Unit)
    suffixes: frozenset[str] = frozenset()
    missing: str = "a missing value"
    capacity: str | None = None
    """The capacity that the file itself states."""

    bare: bool = True
    """Whether some cell has no suffix."""

    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Origin:
    """Where rows come from. `place` is what their numbers count: a "line" or a "row"."""

    name: str
    names: Sequence[str]
    lines: Indices
    place: str
    source: dict[str, Any]
    notes: Sequence[str] = ()
    not_jobs: Mapping[str, Mask] = field(default_factory=dict)
    copies: Indices | None = None
    """How many jobs each row stands for, if some row stands for several."""


@dataclass(frozen=True)
class Timing:
    """A `Timeline` of every row. `submit` counts from the date `zero`, if that is known."""

    run: Wholes
    per_second: int
    unusable: Mapping[str, Mask]
    submit: Wholes | None = None
    zero: datetime | None = None
    wait: Floats | None = None
    estimate: Floats | None = None
    notes: tuple[str, ...] = ()

    def timeline(self, rows: Indices) -> Timeline:
        submit, origin = None, None
        if self.submit is not None:
            submit = self.submit[rows]
            first = int(submit.min())
            submit -= first
            if self.zero:
                origin = self.zero + timedelta(microseconds=first * 10**6 // self.per_second)
        wait = None if self.wait is None or np.isnan(self.wait[rows]).all() else self.wait[rows]
        estimate = None if self.estimate is None else self.estimate[rows]
        return Timeline(self.run[rows], self.per_second, submit, origin, wait, estimate)


@dataclass(frozen=True)
class Jobs:
    """Every row of a table, before the row rules say which are used."""

    columns: Sequence[Column]
    weight: Column | None
    origin: Origin
    timing: Timing | None = None


Placer = Callable[[Sequence[Column]], tuple[Fleet | None, Sequence[str]]]
"""Gives the servers for jobs with these columns, or None for the one server; and notes on them."""


def patched(amounts: Amounts, rows: Indices, values: Sequence[Fraction | None]) -> Amounts:
    """The amounts, with other values in a few rows."""
    others, places = np.ones(len(amounts.approx)), np.zeros(len(amounts.approx), np.intp)
    distinct = {value: place for place, value in enumerate(dict.fromkeys([Fraction(0), *values]))}
    others[rows], places[rows] = 0, [distinct[value] for value in values]
    kept = Combined.of(amounts, "*", FloatAmounts(others))
    return Combined.of(kept, "+", Listed.of(list(distinct), places))
