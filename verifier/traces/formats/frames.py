"""Tables that arrive already split into cells: Parquet, workbooks and data frames."""

import hashlib
import io
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from verifier.errors import InputError, quoted, unknown
from verifier.traces.formats.content import check_size
from verifier.traces.formats.layout import find_layout
from verifier.traces.request import Request
from verifier.traces.table import SAMPLE_ROWS, Rows, Table, check_shape, folded

_POLARS_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
_TEXT_FLAGS = ("separator", "encoding")


class Frame(Table):
    """Columns are decoded only when they are asked for."""

    place = "row"

    def __init__(self, frame: pl.LazyFrame, name: str) -> None:
        self.name, self._frame = name, frame
        self._schema = frame.collect_schema()
        self.names = [known.strip() for known in self._schema]
        count = frame.select(pl.len()).collect().item()
        check_shape(name, count, len(self.names))
        if not count:
            raise InputError(f"{name} has no rows")
        self.lines = np.arange(1, count + 1)
        head = self._texts(frame.head(SAMPLE_ROWS), range(len(self.names)))
        self.sample = head.fill_null("").rows()

    def read(self, positions: Sequence[int]) -> Rows:
        columns = self._texts(self._frame, positions).get_columns()
        return Rows(self.lines, dict(zip(positions, columns, strict=True)))

    def _texts(self, frame: pl.LazyFrame, positions: Sequence[int]) -> pl.DataFrame:
        kinds = self._schema.dtypes()
        try:
            return frame.select(_as_text(index, kinds[index]) for index in positions).collect()
        except _POLARS_ERRORS as error:
            raise _damaged(self.name, error) from None


def _as_text(position: int, kind: pl.DataType) -> pl.Expr:
    """A float becomes its shortest decimal, and a struct becomes JSON."""
    column = pl.nth(position)
    if isinstance(kind, pl.Struct):
        text = column.struct.json_encode()
    elif kind.is_numeric() or kind in (pl.String, pl.Categorical, pl.Enum, pl.Boolean, pl.Null):
        text = column.cast(pl.String)
    else:
        text = pl.when(column.is_not_null()).then(pl.lit(f"<{kind.base_type()}>"))
    return text.alias(str(position))


def _damaged(name: str, error: BaseException) -> InputError:
    return InputError(f"{name} is truncated or damaged: {quoted(error, 100)}")


def read_parquet(data: bytes, name: str, request: Request) -> Table:
    request.refuse([*_TEXT_FLAGS, "header", "sheet"], "a Parquet file")
    try:
        return Frame(pl.scan_parquet(io.BytesIO(data)), name)
    except _POLARS_ERRORS as error:
        raise _damaged(name, error) from None


def read_data_frame(frame: Any, request: Request) -> Table:
    """A polars frame, or another that has `columns` and gives each as an array, like pandas."""
    request.refuse([*_TEXT_FLAGS, "header", "sheet"], "a data frame")
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
        if len(set(map(str, frame.columns))) < len(frame.columns):
            raise InputError("the data frame has two columns of the same name; rename one")
        arrays = {str(name): np.asarray(frame[name]) for name in frame.columns}
        frame = pl.DataFrame(
            pl.Series(name, array if array.dtype.kind in "iuf" else list(map(str, array)))
            for name, array in arrays.items()
        )
    table = Frame(frame.lazy(), "the data frame")
    digest = hashlib.sha256()
    for column in table.read(range(len(table.names))).cells.values():
        digest.update(column.fill_null("").str.join("\n").item().encode())
    table.source = {"file": None, "sha256": digest.hexdigest()}
    return table


def read_workbook(data: bytes, name: str, request: Request) -> Table:
    import fastexcel

    request.refuse(_TEXT_FLAGS, "a workbook")
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        check_size(name, sum(member.file_size for member in members), len(data))
        if not any(member.filename.startswith("xl/") for member in members):
            raise InputError(f"{name} is a zip archive but not an xlsx workbook; unpack it first")
        book = fastexcel.read_excel(data)
        sheet, cells = _sheet(book, name, request)
    except (
        zipfile.BadZipFile,
        NotImplementedError,
        fastexcel.FastExcelError,
        *_POLARS_ERRORS,
    ) as error:
        raise _damaged(name, error) from None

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
    table.last_row = cells[-1].fill_null("").row(0)
    table.notes = (f"The sheet read is {quoted(sheet)}.",) * (len(book.sheet_names) > 1)
    table.notes += layout.notes
    return table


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
    """A sheet as text. fastexcel's own text has only nine decimals, so numbers are read apart."""
    texts, numbers = (
        book.load_sheet(title, header_row=None, skip_rows=0, dtypes=kind).to_polars()
        for kind in ("string", "float")
    )
    columns = []
    for text, number in zip(texts, numbers, strict=True):
        rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
        columns.append(number.cast(pl.String).zip_with(rounded, text))
    return pl.DataFrame(columns)
