"""Cells grouped by stencil, which is their text with every digit made 0.

A column has few stencils. So a spelling is matched once for each, in Python, and the digits of
all the cells of that stencil are then read at once, from the same places.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from typing import NoReturn

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mrj.traces.times.values import scaled
from verifier.workloads.empirical.amounts import Indices, Mask, Wholes

MAX_LENGTH = 100
_INT64_DIGITS = 18


class Kind(IntEnum):
    MISSING = 0
    NUMBER = 1
    SPAN = 2
    CLOCK = 3
    """A span written 01:02:03, which could also be a time of day."""

    SHORT_CLOCK = 4
    """30:00, with nothing to show whether it starts with hours or with minutes."""

    LOCAL_DATE = 5
    ZONED_DATE = 6


class Unreadable(Exception):
    def __init__(self, row: int, problem: str) -> None:
        self.row, self.problem = int(row), problem


@dataclass(frozen=True)
class Exact:
    """The numbers `values` / 10**`places`."""

    values: Wholes
    places: int = 0

    def at(self, places: int) -> Wholes:
        return scaled(self.values, 10 ** (places - self.places))

    def __add__(self, other: "Exact") -> "Exact":
        places = max(self.places, other.places)
        return Exact(self.at(places) + other.at(places), places)

    def __mul__(self, factor: Fraction | int) -> "Exact":
        """The factor's denominator is a power of ten."""
        places = len(str(factor.denominator)) - 1
        return Exact(scaled(self.values, factor.numerator), self.places + places)


@dataclass(frozen=True)
class Reading:
    """The cells of one stencil, in seconds; or in their column's unit, if they are numbers."""

    kind: Kind
    value: Exact
    missing: Mask | bool = False


@dataclass(frozen=True)
class Stencil:
    text: str
    """In lower case, with a character for each byte."""

    rows: Indices
    digits: NDArray[np.uint8]
    """`digits[i]` holds every cell's digit at place i."""

    def whole(self, span: tuple[int, int]) -> Wholes:
        """The number that the digits in this span spell. A span with none gives 0."""
        places = [place for place in range(*span) if self.text[place] == "0"]
        if len(places) > _INT64_DIGITS:
            cut = places[-_INT64_DIGITS]
            high = scaled(self.whole((span[0], cut)), 10**_INT64_DIGITS)
            return high + self.whole((cut, span[1]))
        return self._spelled(places).astype(np.int64, copy=False)

    def small(self, span: tuple[int, int]) -> Wholes:
        """The same for at most nine digits, in a type that is quicker to work with."""
        return self._spelled(range(*span)).astype(np.int32, copy=False)

    def _spelled(self, places: Sequence[int]) -> Wholes:
        narrow = np.uint8 if len(places) <= 2 else np.int32 if len(places) <= 9 else np.int64
        number: Wholes = np.zeros(len(self.rows), narrow)
        for place in places:
            number *= 10
            number += self.digits[place]
        return number

    def decimal(self, match: re.Match[str], group: str | int, marks: str = ".,") -> Exact:
        """The number in a group, whose decimals start at one of `marks`."""
        decimals = re.search(f"[{marks}](0*)$", match[group] or "")
        return Exact(self.whole(match.span(group)), len(decimals[1]) if decimals else 0)

    def check(self, bad: Mask, problem: str) -> None:
        if bad.any():
            raise Unreadable(self.rows[bad].min(), problem)

    def refuse(self, problem: str) -> NoReturn:
        raise Unreadable(self.rows.min(), problem)


def stencils(cells: pl.Series, first_row: int) -> Iterator[Stencil]:
    """Every cell that is not empty, in groups of one stencil."""
    lengths = cells.str.len_bytes().fill_null(0).to_numpy().astype(np.intp)
    if lengths.max() > MAX_LENGTH:
        problem = f"which is past the limit of {MAX_LENGTH} characters for a time"
        raise Unreadable(first_row + int((lengths > MAX_LENGTH).argmax()), problem)
    text = np.frombuffer(cells.str.join("").cast(pl.Binary).item(), np.uint8)
    if 0 < lengths.min() == lengths.max():
        rows = np.arange(first_row, first_row + len(cells))
        yield from _of_one_length(text.reshape(len(cells), -1), rows)
        return
    starts = np.cumsum(lengths) - lengths
    for length in (np.flatnonzero(np.bincount(lengths)[1:]) + 1).tolist():
        rows = np.flatnonzero(lengths == length)
        block = np.lib.stride_tricks.sliding_window_view(text, length)[starts[rows]]
        yield from _of_one_length(block, first_row + rows)


def _of_one_length(block: NDArray[np.uint8], rows: Indices) -> Iterator[Stencil]:
    blanked = block.T.copy()
    digits = blanked - ord("0")
    digits *= (digits < 10).view(np.uint8)
    blanked -= digits
    varying = blanked[blanked.min(axis=1) != blanked.max(axis=1)]
    groups: list[Indices] | list[slice] = [slice(None)]
    if len(varying):
        order = np.lexsort(varying)
        changes = np.diff(varying.take(order, axis=1), axis=1).any(axis=0)
        groups = np.split(order, np.flatnonzero(changes) + 1)
    for group in groups:
        example = blanked[:, 0 if isinstance(group, slice) else group[0]]
        yield Stencil(example.tobytes().lower().decode("latin-1"), rows[group], digits[:, group])
