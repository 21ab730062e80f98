"""CSV and its relatives: any separator, with or without a header, under any title."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np
import polars as pl

from verifier.errors import InputError, quoted
from verifier.traces.amounts import Indices
from verifier.traces.cells import MISSING, kind
from verifier.traces.formats.layout import Layout, find_layout
from verifier.traces.formats.records import (
    BLOCK_BYTES,
    NO_SEPARATOR,
    Cursor,
    Dialect,
    read_regular_block,
    split_plainly,
    split_rows,
)
from verifier.traces.request import Request
from verifier.traces.slurm import is_slurm
from verifier.traces.table import SAMPLE_ROWS, Rows, Table, check_shape

# In order of preference: a comma is the likeliest of these to be part of a cell.
_SEPARATORS = ("\t", "|", ";", ",", " ")
_SAMPLE_BYTES = 2**18
_DECIMAL_COMMA = re.compile(r"\d+,\d+")


class Delimited(Table):
    typed = False

    def __init__(self, data: bytes, name: str, request: Request) -> None:
        self.name, self._data = name, data
        self._dialect = _dialect(data, name, request)
        layout = _layout(data, self._dialect, request)
        layout.check(name, request)
        self.names, self.notes = layout.names, layout.notes
        self.has_header = layout.header is not None
        self.sample = [cells for _, cells in layout.body]
        separator = self._dialect.separator
        if is_slurm(self.names) and separator == " ":
            raise InputError(
                f"{name} is sacct's padded output, which cuts cells short; use sacct -P"
            )
        if (
            is_slurm(self.names)
            and separator == "|"
            and b'"' not in _line(data, (layout.header or (1,))[0])
        ):
            # sacct never quotes, so a quote in a job's name is just a character.
            self._dialect = Dialect(separator, quotes=False)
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
        last = data[-_SAMPLE_BYTES:].decode(errors="replace").rstrip(self._dialect.padding)
        self.last_row = split_plainly(last.rpartition("\n")[2].replace('"', ""), separator)

    def read(self, positions: Sequence[int]) -> Rows:
        cursor = Cursor(_offset(self._data, self._first_line), self._first_line)
        # Cells beyond the header's are read too, to see that they are empty.
        wanted = [*positions, *range(len(self.names), self._width)]
        lines, blocks = [], []
        while cursor.offset < len(self._data):
            block = read_regular_block(self._data, cursor, self._dialect, self._width, wanted)
            block = block or self._read_irregular_block(cursor, wanted)
            for spare in block[1].get_columns()[len(positions) :]:
                if (filled := spare.str.strip_chars().fill_null("") != "").any():
                    raise self._wrong_width(block[0][filled.arg_true()[0]], self._width)
            lines.append(block[0])
            blocks.append(block[1].get_columns())
            check_shape(self.name, cursor.line, 0)
        columns = map(pl.concat, zip(*blocks, strict=True))
        return Rows(np.concatenate(lines), dict(zip(positions, columns, strict=False)))

    def _read_irregular_block(
        self, cursor: Cursor, positions: Sequence[int]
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
            # A short row that stops before every column in use has nothing that could shift.
            if not regular and len(cells) > positions[0] and len(cells) != len(self.names):
                raise self._wrong_width(line, len(cells))
            lines.append(line)
            for column, position in zip(columns, positions, strict=True):
                column.append(cells[position] if position < len(cells) else None)
        series = [pl.Series(str(index), column, pl.String) for index, column in enumerate(columns)]
        return np.array(lines, np.intp), pl.DataFrame(series)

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


def _offset(data: bytes, line: int) -> int:
    offset = 0
    for _ in range(line - 1):
        offset = data.index(b"\n", offset) + 1
    return offset


def _line(data: bytes, line: int) -> bytes:
    start = _offset(data, line)
    return data[start : start + _SAMPLE_BYTES].partition(b"\n")[0]


def _layout(data: bytes, dialect: Dialect, request: Request, rows: int = SAMPLE_ROWS) -> Layout:
    cursor, records = Cursor(), []
    for line, cells in islice(
        split_rows(data, cursor, dialect, len(data)), rows + (request.header or 0)
    ):
        # A row with a stray quote keeps its place, so that it is reported when it is read.
        cells = cells or split_plainly(
            _line(data, line).decode(errors="replace"), dialect.separator
        )
        check_shape("the file", 0, len(cells))
        if dialect.separator == " " and cells[0] == "#" and len(cells) > 1:
            cells = [f"# {cells[1]}", *cells[2:]]
        records.append((line, cells))
        if cursor.offset > _SAMPLE_BYTES and len(records) > 20 and line > (request.header or 0):
            break
    return find_layout(records, request)


def _dialect(data: bytes, name: str, request: Request) -> Dialect:
    """The separator that gives a header over columns of numbers, or else the most numbers."""
    if request.separator:
        return Dialect(request.separator)
    head = data[: 4 * _SAMPLE_BYTES]
    marks = [mark for mark in _SEPARATORS if mark.encode() in head]
    layouts = {mark: _layout(data, Dialect(mark), request, 100) for mark in marks}
    whole = _layout(data, Dialect(NO_SEPARATOR), request, 100)

    def headed(layout: Layout) -> bool:
        return layout.header is not None and len(layout.names) >= layout.width > 1

    def merit(mark: str) -> tuple[bool, bool, float]:
        layout = layouts[mark]
        numbers = min(len(layout.numeric), 0.5) if mark == " " else len(layout.numeric)
        return layout.asked and len(layout.names) > 1, headed(layout) and numbers > 0, numbers

    splitting = [mark for mark in marks if layouts[mark].width > 1 or merit(mark)[0]]
    if not splitting:
        # A stray comma is then reported as a second field, unless --decimal explains it.
        return Dialect(
            NO_SEPARATOR if request.decimal or (whole.header and "," in whole.header[1][0]) else ","
        )
    best = max(splitting, key=merit)
    values = [cells[0].strip() for _, cells in whole.body if kind(cells[0]) != "missing"]
    if best not in ", " or not values or any(kind(value) != "number" for value in values):
        return Dialect(best)
    # Every line reads as one number too, such as 0,5 or 16 GiB.
    with_units = best == " " and not all(value[-1].isdigit() for value in values)
    if (headed(layouts[best]) and not with_units and not whole.asked) or len(request.wanted) > 1:
        return Dialect(best)
    below_one = all(re.fullmatch(r"0,\d+|[01](,0+)?|\d(,\d+)?[eE]-\d+", value) for value in values)
    if with_units or whole.asked or request.decimal or (below_one and not request.column):
        return Dialect(NO_SEPARATOR)
    if any(typed not in ("1", "column 1") for typed in request.column):
        return Dialect(best)
    line, cells = next(row for row in whole.body if best in row[1][0].strip())
    raise InputError(
        f"line {line} of {name}, {quoted(cells[0])}, is ambiguous: it may be one number or several "
        f"columns.\nPass --decimal comma or --decimal point for one number, or --separator "
        f"{'comma' if best == ',' else 'space'} for columns."
    )
