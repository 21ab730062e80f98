"""A table's columns as text, each read once and as many as possible in one pass."""

from collections.abc import Iterable
from contextlib import suppress

import polars as pl

from mrj.traces.formats.table import Table
from verifier.basics.errors import InputError
from verifier.workloads.empirical.amounts import Indices


class Scan:
    lines: Indices

    def __init__(self, table: Table) -> None:
        self._table = table
        self._cells: dict[int, pl.Series] = {}

    def fetch(self, needed: Iterable[int], useful: Iterable[int] = ()) -> None:
        """Read the `needed` columns, and with them the `useful` ones unless those are at fault."""
        needed = set(needed)
        if extra := set(useful) - needed:
            with suppress(InputError):
                self._read(needed | extra)
        self._read(needed)

    def release(self, positions: Iterable[int]) -> None:
        """Free the text of columns that have been parsed. They are read again if need be."""
        for position in positions:
            self._cells.pop(position, None)

    def __getitem__(self, position: int) -> pl.Series:
        self._read({position})
        return self._cells[position]

    def _read(self, positions: set[int]) -> None:
        if new := sorted(positions - self._cells.keys()):
            rows = self._table.read(new)
            if not len(rows.lines):
                raise InputError(f"{self._table.name} has a header but no rows")
            self.lines = rows.lines
            self._cells.update(rows.cells)
