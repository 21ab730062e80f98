"""Tables that arrive already split into cells: Parquet files and data frames."""

import hashlib
import io
from collections.abc import Sequence
from contextlib import suppress
from itertools import repeat
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mrj.traces.formats.table import FOOT_ROWS, SAMPLE_ROWS, Rows, Table, check_shape
from mrj.traces.request import Request
from verifier.basics.errors import InputError, quoted

POLARS_ERRORS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)
TEXT_FLAGS = ("separator", "encoding")
_TEXT = (pl.String, pl.Categorical, pl.Enum)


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
        self.sample = self._glimpse(frame.head(SAMPLE_ROWS))
        self.last_rows = self._glimpse(frame.tail(FOOT_ROWS))

    def read(self, positions: Sequence[int]) -> Rows:
        columns = self._texts(self._frame, positions).get_columns()
        return Rows(self.lines, dict(zip(positions, columns, strict=True)))

    def mentions(self, words: Sequence[str]) -> bool:
        labels = [at for at, kind in enumerate(self._schema.dtypes()) if kind in _TEXT][:3]
        found = pl.all().str.contains(f"(?i){'|'.join(words)}").any()
        return bool(labels) and any(self._texts(self._frame, labels).select(found).row(0))

    def stored_times(self, position: int) -> pl.Series | None:
        if not self._schema.dtypes()[position].is_temporal():
            return None
        return self._collect(self._frame.select(pl.nth(position))).to_series()

    def _glimpse(self, rows: pl.LazyFrame) -> list[tuple[str, ...]]:
        """A few rows. A column that cannot be decoded is at fault only once it is used."""
        try:
            return self._texts(rows, range(len(self.names))).fill_null("").rows()
        except InputError:
            columns = {}
        for position in range(len(self.names)):
            with suppress(InputError):
                columns[position] = self._texts(rows, [position]).to_series().fill_null("")
        cells = (
            columns.get(position, repeat("<unreadable>")) for position in range(len(self.names))
        )
        return list(zip(*cells, strict=False)) if columns else []

    def _texts(self, frame: pl.LazyFrame, positions: Sequence[int]) -> pl.DataFrame:
        kinds = self._schema.dtypes()
        return self._collect(
            frame.select(_as_text(pl.nth(at), kinds[at]).alias(str(at)) for at in positions)
        )

    def _collect(self, frame: pl.LazyFrame) -> pl.DataFrame:
        try:
            return frame.collect()
        except POLARS_ERRORS as error:
            raise damaged(self.name, error) from None


def _as_text(column: pl.Expr, kind: Any) -> pl.Expr:
    """A float becomes its shortest decimal, and a struct or a list of amounts becomes JSON."""
    if isinstance(kind, pl.Struct) and kind.fields:
        return _without_bytes(column, kind).struct.json_encode()
    if _is_scalar(kind):
        return column.cast(pl.String)
    if isinstance(kind, pl.List) and _is_scalar(kind.inner):
        return "[" + column.cast(pl.List(pl.String)).list.join(",") + "]"
    return pl.when(column.is_not_null()).then(pl.lit(f"<{kind.base_type()}>"))


def _is_scalar(kind: Any) -> bool:
    return bool(kind.is_numeric() or kind in (*_TEXT, pl.Boolean, pl.Null))


def _without_bytes(column: pl.Expr, kind: Any) -> pl.Expr:
    """JSON has no form for bytes, so a field that holds any is only named."""
    if "Binary" not in repr(kind):
        return column
    if not isinstance(kind, pl.Struct):
        return pl.when(column.is_not_null()).then(pl.lit("<Binary>"))
    fields = (_without_bytes(column.struct[f.name], f.dtype).alias(f.name) for f in kind.fields)
    return pl.when(column.is_not_null()).then(pl.struct(fields))


def damaged(name: str, error: BaseException) -> InputError:
    return InputError(f"{name} is truncated or damaged: {quoted(error, 100)}")


def read_parquet(data: bytes, name: str, request: Request) -> Table:
    request.refuse([*TEXT_FLAGS, "header", "sheet"], "a Parquet file")
    try:
        return Frame(pl.scan_parquet(io.BytesIO(data)), name)
    except POLARS_ERRORS as error:
        raise damaged(name, error) from None


def read_data_frame(frame: Any, request: Request) -> Table:
    """A polars frame, or another that has `columns` and gives each as an array, like pandas."""
    request.refuse([*TEXT_FLAGS, "header", "sheet"], "a data frame")
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
        if len(set(map(str, frame.columns))) < len(frame.columns):
            raise InputError("the data frame has two columns of the same name; rename one")
        frame = pl.DataFrame(_series(str(name), np.asarray(frame[name])) for name in frame.columns)
    table = Frame(frame.lazy(), "the data frame")
    digest = hashlib.sha256()
    for position in range(len(table.names)):
        with suppress(InputError):
            times = table.stored_times(position)
            cells = table.read([position]).cells[position] if times is None else times.to_physical()
            digest.update(cells.cast(pl.String).fill_null("").str.join("\n").item().encode())
    table.source = {"file": None, "sha256": digest.hexdigest()}
    return table


def array_table(array: NDArray[Any], name: str) -> Table:
    columns = (_series(f"column {index}", cells) for index, cells in enumerate(array.T, 1))
    table = Frame(pl.DataFrame(columns).lazy(), name)
    table.has_header = False
    return table


def _series(name: str, array: NDArray[Any]) -> pl.Series:
    if array.dtype.kind in "mM":
        fine = np.datetime_data(array.dtype)[0] in ("ms", "us", "ns")
        return pl.Series(name, array if fine else array.astype(f"{array.dtype.kind}8[ms]"))
    if array.dtype.kind in "iuf":
        return pl.Series(name, array)
    return pl.Series(name, list(map(str, array)), pl.String)
