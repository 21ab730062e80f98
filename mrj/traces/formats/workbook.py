"""Excel workbooks. A sheet is searched for its header as a text file is."""

import io
import re
import zipfile
import zlib
from typing import Any
from xml.etree.ElementTree import ParseError

import fastexcel
import numpy as np
import polars as pl

from mrj.traces.cells.names import folded
from mrj.traces.formats.content import check_size
from mrj.traces.formats.frames import POLARS_ERRORS, TEXT_FLAGS, Frame, damaged
from mrj.traces.formats.layout import find_layout
from mrj.traces.formats.number_formats import Shown, as_shown, column_number, shown_suffixes
from mrj.traces.formats.table import SAMPLE_ROWS, Table
from mrj.traces.request import Request
from mrj.traces.times.hints import UNITS as TIME_UNITS
from verifier.basics.errors import InputError, LimitError, quoted, unknown

MAX_SHEET_CELLS = 10**8


def read_workbook(data: bytes, name: str, request: Request) -> Table:
    request.refuse(TEXT_FLAGS, "a workbook")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = archive.infolist()
        check_size(name, sum(member.file_size for member in members), len(data))
        if not any(member.filename.startswith("xl/") for member in members):
            raise InputError(f"{name} is a zip archive but not an xlsx workbook; unpack it first")
        for member in members:
            if member.filename.startswith("xl/worksheets/"):
                _check_extent(archive, member, name)
        book = fastexcel.read_excel(data)
        sheet, cells = _sheet(book, name, request)
        cells, units = _as_shown(cells, shown_suffixes(data, sheet))
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        UnicodeError,
        KeyError,
        ParseError,
        fastexcel.FastExcelError,
        *POLARS_ERRORS,
    ) as error:
        raise damaged(name, error) from None

    filled = cells.select(pl.any_horizontal(pl.all().str.strip_chars() != "")).to_series()
    lines = filled.arg_true().to_numpy().astype(np.intp) + 1
    cells = cells.filter(filled).select(column.name for column in cells if column.count())
    head = cells.head(SAMPLE_ROWS + (request.header or 0)).fill_null("").rows()
    layout = find_layout(list(zip(lines.tolist(), map(list, head), strict=False)), request)
    layout.check(name, request)
    start = len(head) - len(layout.body)
    table = Frame(cells[start:].lazy(), name)
    table.names, table.lines, table.place = layout.names, lines[start:], "line"
    table.has_header = layout.header is not None
    table.rival_headers = layout.rivals
    shown = {at: units[known] for at, known in enumerate(cells.columns) if known in units}
    table.units = {at: unit for at, unit in shown.items() if unit not in TIME_UNITS}
    table.time_units = {at: unit for at, unit in shown.items() if unit in TIME_UNITS}
    table.notes = (f"The sheet read is {quoted(sheet)}.",) * (len(book.sheet_names) > 1)
    table.notes += layout.notes
    return table


def _as_shown(cells: pl.DataFrame, shown: Shown) -> tuple[pl.DataFrame, dict[str, str]]:
    """The cells with the units of their number formats, and the units of whole columns."""
    found = {name: as_shown(cells[name], shown.get(int(name), {})) for name in cells.columns}
    units = {name: unit for name, (_, unit) in found.items() if unit}
    return pl.DataFrame([column for column, _ in found.values()]), units


def _check_extent(archive: zipfile.ZipFile, sheet: zipfile.ZipInfo, name: str) -> None:
    """fastexcel sets memory aside for the whole rectangle, however empty, and aborts without it."""

    def area(corners: list[tuple[bytes, bytes]]) -> int:
        letters = max(
            (column for column, _ in corners), key=lambda text: (len(text), text), default=b""
        )
        return column_number(letters) * max((int(row) for _, row in corners), default=0)

    with archive.open(sheet) as stream:
        head = stream.read(4096)
        declared = re.findall(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', head)
        if declared and area(declared) <= MAX_SHEET_CELLS:
            return
        # The declared range also covers cells that have only a format.
        filled = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', head + stream.read())
    if area(filled) > MAX_SHEET_CELLS:
        raise LimitError(
            f"a sheet of {name} spans more than the limit of {MAX_SHEET_CELLS:,} cells; "
            "clear any stray cell far from the table, or save it as CSV"
        )


def _sheet(book: Any, name: str, request: Request) -> tuple[str, pl.DataFrame]:
    """The sheet asked for; or the only one with the columns that are named, or with numbers."""
    titles: list[str] = book.sheet_names
    if request.sheet:
        numbered = {str(index): title for index, title in enumerate(titles, 1)}
        choices = numbered | {folded(title): title for title in titles}
        if folded(request.sheet) not in choices:
            raise unknown("sheet", request.sheet, titles)
        titles = [choices[folded(request.sheet)]]
    sheets = {title: cells for title in titles if not (cells := _cells(book, title)).is_empty()}
    if not sheets:
        raise InputError(f"{name} has no rows{' on that sheet' if request.sheet else ''}")

    def has_columns(cells: pl.DataFrame) -> bool:
        head = map(list, cells.head(SAMPLE_ROWS).fill_null("").rows())
        layout = find_layout(list(enumerate(head, 1)), request)
        by_name = not all(typed.isdigit() for typed in request.wanted)
        return layout.asked if by_name else bool(layout.numeric)

    fitting = [title for title in sheets if len(sheets) == 1 or has_columns(sheets[title])]
    if len(fitting) != 1:
        listed = ", ".join(map(quoted, list(fitting or sheets)[:12]))
        raise InputError(f"{name} has several sheets; choose one with --sheet: {listed}")
    return fitting[0], sheets[fitting[0]]


def _cells(book: Any, title: str) -> pl.DataFrame:
    """A sheet as text, each column named by its place in the sheet.

    fastexcel's own text has only nine decimals, so numbers are read apart.
    """
    texts, numbers = (
        book.load_sheet(title, header_row=None, skip_rows=0, dtypes=kind)
        for kind in ("string", "float")
    )
    places = [str(column.absolute_index) for column in texts.selected_columns]
    columns = []
    for place, text, number in zip(places, texts.to_polars(), numbers.to_polars(), strict=True):
        rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
        columns.append(number.cast(pl.String).zip_with(rounded, text).alias(place))
    return pl.DataFrame(columns)
