"""What every format gives the reader: named columns of text, and where each row came from."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import polars as pl

from mrj.traces.cells.names import folded
from mrj.traces.request import MAX_ROWS
from verifier.basics.errors import LimitError
from verifier.workloads.empirical.amounts import Indices

SAMPLE_ROWS = 500
FOOT_ROWS = 12
MAX_COLUMNS = 16384


@dataclass(frozen=True)
class Rows:
    """The text of some columns, by position."""

    lines: Indices
    cells: Mapping[int, pl.Series]


class Table(ABC):
    name: str
    names: Sequence[str]
    """The header. Without one, the columns are named "column 1" and so on."""

    sample: Sequence[Sequence[str]]
    """The first rows, from which the columns that hold numbers are told."""

    source: Mapping[str, Any] = MappingProxyType({})
    notes: tuple[str, ...] = ()
    place = "line"
    has_header = True
    last_rows: Sequence[Sequence[str]] = ()
    """The foot, where there may be totals. A scheduler's own log has none."""

    typed = True
    """Whether numbers were stored as numbers, so that a point in one is surely a decimal point."""

    commas_likely = False
    """Whether the file looks like an export from a country that writes decimal commas."""

    separator = ""
    """The mark between the cells of delimited text. A space means any run of them."""

    rival_headers: Sequence[tuple[int, Sequence[str]]] = ()
    """The line and the cells of each early row that was not taken for the header."""

    units: Mapping[int, str] = MappingProxyType({})
    time_units: Mapping[int, str] = MappingProxyType({})
    """The units that the file shows for whole columns, by position."""

    @abstractmethod
    def read(self, positions: Sequence[int]) -> Rows:
        """Every row of these columns, which are in increasing order."""

    def leading(self, count: int) -> list[pl.Series]:
        """The first columns, in the rows that `read` gives."""
        return list(self.read(range(count)).cells.values())

    def mentions(self, words: Sequence[str]) -> bool:
        """A quick test, which is False only if no label has one of these words in any case."""
        return False

    def stored_times(self, position: int) -> pl.Series | None:
        """The column itself, if its type is one of dates or durations."""
        return None

    def never_quoted(self, free_text: int) -> None:  # noqa: B027, as most formats do not quote
        """The writer escapes nothing, so cells from `free_text` on may hold any character."""

    def first_cells(self, position: int) -> list[str]:
        return [row[position] for row in self.sample if position < len(row)]

    def find(self, name: str) -> list[int]:
        """The columns of exactly this name or, failing that, of this name in any case."""
        exact = [index for index, known in enumerate(self.names) if known == name]
        return exact or [i for i, known in enumerate(self.names) if folded(known) == folded(name)]


def check_shape(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS:
        raise LimitError(
            f"{name} is past the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS:,} columns; "
            "export a part of it"
        )
