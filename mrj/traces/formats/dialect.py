"""Telling the separator of delimited text from its first rows."""

import re
from itertools import islice

from mrj.traces.cells.kinds import kind
from mrj.traces.formats.layout import Layout, find_layout
from mrj.traces.formats.records import (
    NO_SEPARATOR,
    Cursor,
    Dialect,
    split_plainly,
    split_rows,
)
from mrj.traces.formats.table import SAMPLE_ROWS, check_shape
from mrj.traces.request import Request
from verifier.basics.errors import InputError, quoted

# In order of preference: a comma is the likeliest of these to be part of a cell.
_SEPARATORS = ("\t", "|", ";", ",", " ")
SAMPLE_BYTES = 2**18


def line_offset(data: bytes, line: int) -> int:
    offset = 0
    for _ in range(line - 1):
        offset = data.index(b"\n", offset) + 1
    return offset


def line_at(data: bytes, line: int) -> bytes:
    start = line_offset(data, line)
    return data[start : start + SAMPLE_BYTES].partition(b"\n")[0]


def sample_layout(
    data: bytes, dialect: Dialect, request: Request, rows: int = SAMPLE_ROWS
) -> Layout:
    cursor, records = Cursor(), []
    for line, cells in islice(
        split_rows(data, cursor, dialect, len(data)), rows + (request.header or 0)
    ):
        # A row with a stray quote keeps its place, so that it is reported when it is read.
        cells = cells or split_plainly(
            line_at(data, line).decode(errors="replace"), dialect.separator
        )
        check_shape("the file", 0, len(cells))
        if dialect.separator == " " and cells[0] == "#" and len(cells) > 1:
            cells = [f"# {cells[1]}", *cells[2:]]
        records.append((line, cells))
        if cursor.offset > SAMPLE_BYTES and len(records) > 20 and line > (request.header or 0):
            break
    return find_layout(records, request)


def guess_dialect(data: bytes, name: str, request: Request) -> Dialect:
    """The separator that splits every line alike, or gives a header, or else the most numbers.

    The columns that are asked for have no say, unless the file would otherwise be refused.
    """
    if request.separator:
        return Dialect(request.separator)
    head = data[: 4 * SAMPLE_BYTES]
    marks = [mark for mark in _SEPARATORS if mark.encode() in head]
    layouts = {mark: sample_layout(data, Dialect(mark), request, 100) for mark in marks}
    whole = sample_layout(data, Dialect(NO_SEPARATOR), request, 100)

    def headed(layout: Layout) -> bool:
        return layout.header is not None and len(layout.names) >= layout.width > 1

    def merit(mark: str) -> tuple[bool, bool, float]:
        layout = layouts[mark]
        # Commas cut one list of key=value pairs into many, so those count as half of one number.
        numbers = len(layout.numeric) - layout.keyed + (layout.keyed > 0) / 2
        if mark == " ":
            return False, headed(layout) and numbers > 0, min(numbers, 0.5)
        return layout.is_even and numbers > 0, headed(layout) and numbers > 0, numbers

    splitting = [mark for mark in marks if layouts[mark].width > 1]
    if set(splitting) <= {","} and _is_one_column_of_lists(whole, request):
        return Dialect(NO_SEPARATOR)
    if not splitting:
        # A stray comma is then reported as a second field, unless --decimal explains it.
        return Dialect(
            NO_SEPARATOR if request.decimal or (whole.header and "," in whole.header[1][0]) else ","
        )
    best = max(splitting, key=merit)
    # Among columns that spaces set apart evenly, a comma is inside a number or a list.
    spaced = best == "," and " " in splitting and _commas_are_inside(layouts[" "])
    if spaced and (b"  " in head or not layouts[","].is_even):
        best = " "
    values = [cells[0].strip() for _, cells in whole.body if kind(cells[0]) != "missing"]
    if best not in ", " or not values or any(kind(value) != "number" for value in values):
        return Dialect(best)
    # Every line reads as one number too, such as 0,5 or 16 GiB.
    with_units = best == " " and not all(value[-1].isdigit() for value in values)
    if (headed(layouts[best]) and not with_units) or len(request.wanted) > 1:
        return Dialect(best)
    below_one = all(re.fullmatch(r"0,\d+|[01](,0+)?|\d(,\d+)?[eE]-\d+", value) for value in values)
    if with_units or whole.asked:
        return Dialect(NO_SEPARATOR)
    if request.column not in ((), ("1",)):
        return Dialect(best)
    if request.decimal or below_one:
        return Dialect(NO_SEPARATOR)
    line, cells = next((row for row in whole.body if best in row[1][0].strip()), (0, []))
    if not cells:
        return Dialect(best)
    raise InputError(
        f"line {line} of {name}, {quoted(cells[0])}, is ambiguous: it may be one number or several "
        f"columns.\nPass --decimal comma or --decimal point for one number, or --separator "
        f"{'comma' if best == ',' else 'space'} for columns."
    )


def _commas_are_inside(spaced: Layout) -> bool:
    # Slurm lists tasks and nodes in brackets: 55_[1,3] and n[01,04-06].
    bare = (re.sub(r"\[[0-9][0-9,:%-]*\]", "", cell) for _, row in spaced.body for cell in row)
    cells = (cell for cell in bare if "," in cell)
    inside = all(kind(cell) in ("number", "list", "record") and cell[-1] != "," for cell in cells)
    return spaced.is_even and bool(spaced.numeric) and inside and "," not in "".join(spaced.names)


def _is_one_column_of_lists(whole: Layout, request: Request) -> bool:
    """As in `sacct -o ReqTRES`, or kubectl's requests of each container under one name."""
    cells = [row[0].strip() for _, row in whole.body if kind(row[0]) != "missing"]
    name = whole.header[1][0] if whole.header else ""
    if "," in name or not any("," in cell for cell in cells):
        return False
    if all(re.fullmatch(r"[\w/:.-]+=[^,|;\s]*(,[\w/:.-]+=[^,|;\s]*)*", cell) for cell in cells):
        return bool(name) or all("node=" in cell for cell in cells)
    uneven = len({cell.count(",") for cell in cells}) > 1
    listed = request.sum_lists or (name.isupper() and uneven)
    return bool(name and listed) and all(kind(cell) in ("number", "list") for cell in cells)
