"""CSV and its relatives: any separator, with or without a header, under any title."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from mrj.traces.cells.kinds import MISSING
from mrj.traces.formats.dialect import (
    SAMPLE_BYTES,
    guess_dialect,
    line_at,
    line_offset,
    sample_layout,
)
from mrj.traces.formats.records import (
    BLOCK_BYTES,
    Cursor,
    Dialect,
    has_words,
    read_regular_block,
    split_plainly,
    split_rows,
)
from mrj.traces.formats.table import FOOT_ROWS, Rows, Table, check_shape
from mrj.traces.request import Request
from verifier.basics.errors import InputError, quoted
from verifier.workloads.empirical.amounts import Indices

_DECIMAL_COMMA = re.compile(r"\d+,\d+")


class Delimited(Table):
    typed = False

    def __init__(self, data: bytes, name: str, request: Request) -> None:
        self.name, self._data = name, data
        self._dialect, self._request = guess_dialect(data, name, request), request
        self._free_text = 0
        self._lay_out()

    def never_quoted(self, free_text: int) -> None:
        first = line_at(self._data, self._header_line or self._first_line)
        if not first.startswith(b'"') and (not self.has_header or b'"' not in first):
            self._dialect = Dialect(self.separator, quotes=self.separator == " ")
            self._free_text = free_text
            if b'"' in self._data[: 2 * SAMPLE_BYTES]:
                self._lay_out()

    def _lay_out(self) -> None:
        data, separator = self._data, self._dialect.separator
        layout = sample_layout(data, self._dialect, self._request)
        layout.check(self.name, self._request)
        self.names, self.notes, self.rival_headers = layout.names, layout.notes, layout.rivals
        self.separator, self.has_header = separator, layout.header is not None
        self.sample = [cells for _, cells in layout.body]
        self._header_line = layout.header[0] if layout.header else None
        self._first_line = layout.body[0][0]
        self._width = len(self.names)
        if all(
            len(row) > self._width and not "".join(row[self._width :]).strip()
            for row in self.sample
        ):
            self._width = layout.width
        self.commas_likely = separator == ";" or any(
            _DECIMAL_COMMA.fullmatch(cell) for row in self.sample for cell in row
        )
        last = data[-SAMPLE_BYTES:].decode(errors="replace").replace('"', "")
        filled = [line for line in last.split("\n") if line.strip(self._dialect.padding)]
        self.last_rows = [split_plainly(line, separator) for line in filled[-FOOT_ROWS:]]

    def read(self, positions: Sequence[int]) -> Rows:
        # A short row that stops before every column in use has nothing that could shift.
        return self._read(positions, harmless=positions[0])

    def leading(self, count: int) -> list[pl.Series]:
        columns = self._read(range(count), harmless=self._width).cells
        return [cells.alias(str(position)) for position, cells in columns.items()]

    def mentions(self, words: Sequence[str]) -> bool:
        return has_words(self._data, line_offset(self._data, self._first_line), words)

    def _read(self, positions: Sequence[int], harmless: int) -> Rows:
        """A row of the wrong width is refused, unless it has at most `harmless` cells."""
        cursor = Cursor(line_offset(self._data, self._first_line), self._first_line)
        # Cells beyond the header's are read too, to see that they are empty.
        wanted = [*positions, *range(len(self.names), self._width)]
        lines, blocks = [], []
        while cursor.offset < len(self._data):
            block = read_regular_block(self._data, cursor, self._dialect, self._width, wanted)
            block = block or self._read_irregular_block(cursor, wanted, harmless)
            for spare in block[1].get_columns()[len(positions) :]:
                if (filled := spare.str.strip_chars().fill_null("") != "").any():
                    raise self._wrong_width(block[0][filled.arg_true()[0]], self._width)
            lines.append(block[0])
            blocks.append(block[1].get_columns())
            check_shape(self.name, cursor.line, 0)
        columns = map(pl.concat, zip(*blocks, strict=True))
        return Rows(np.concatenate(lines), dict(zip(positions, columns, strict=False)))

    def _read_irregular_block(
        self, cursor: Cursor, positions: Sequence[int], harmless: int
    ) -> tuple[Indices, pl.DataFrame]:
        lines = []
        columns: list[list[str | None]] = [[] for _ in positions]
        for line, cells in split_rows(
            self._data, cursor, self._dialect, cursor.offset + BLOCK_BYTES
        ):
            if cells is None:
                raise InputError(
                    f"line {line} of {self.name} has a quote that does not close its cell; "
                    "close it, or double the quotes inside a quoted cell"
                )
            regular = len(cells) == self._width
            if _is_comment(cells[0]) and (self._width == 1 or not regular):
                continue
            if len(cells) < self._width and self._goes_on(cells[0]):
                continue
            # A separator inside free text shifts only the columns after it.
            spilt = len(cells) > self._width and self._spills_after(positions)
            if not (regular or spilt) and len(cells) > harmless and len(cells) != len(self.names):
                raise self._wrong_width(line, len(cells))
            lines.append(line)
            for column, position in zip(columns, positions, strict=True):
                column.append(cells[position] if position < len(cells) else None)
        series = [pl.Series(str(index), column, pl.String) for index, column in enumerate(columns)]
        return np.array(lines, np.intp), pl.DataFrame(series)

    def _goes_on(self, start: str) -> bool:
        """Whether a short line goes on with the last cell, where rows start with an ID."""
        last = 0 < self._free_text == self._width - 1
        return last and self.sample[0][0][:1].isdigit() and not start[:1].isdigit()

    def _spills_after(self, positions: Sequence[int]) -> bool:
        return all(at < self._free_text for at in positions) and self._width == len(self.names)

    def _wrong_width(self, line: int, width: int) -> InputError:
        expected = len(self.names)
        if width < expected:
            mend = "Is it cut short? Complete or remove that line."
        elif expected == 1:
            mend = "If its comma is part of a number, pass --decimal comma or --decimal point."
        else:
            mend = (
                f"A {quoted(self._dialect.separator)} inside a cell would shift the columns: "
                "quote that cell, or export with another separator."
            )
        return InputError(
            f"line {line} of {self.name} has too {'few' if width < expected else 'many'} fields: "
            f"{width}, where {'the header has' if self.has_header else 'most have'} {expected}."
            f"\n{mend}"
        )


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and cell.lower() not in MISSING
