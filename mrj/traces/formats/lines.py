"""Text with one record on each line, in a syntax of its own."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
import polars as pl

from mrj.traces.formats.table import SAMPLE_ROWS, Rows, Table, check_shape
from mrj.traces.request import Request
from verifier.basics.errors import InputError
from verifier.workloads.empirical.amounts import Indices

HEAD_BYTES = 2**20
"""How much of a file is looked at to tell its syntax."""


def raw_lines(data: bytes, name: str) -> pl.Series:
    check_shape(name, data.count(b"\n"), 0)
    # polars takes text that starts as zlib does, with x^, for a packed stream.
    shift = int(data.startswith(b"x"))
    return pl.read_lines(b"\n" * shift + data).to_series()[shift:]


def text_lines(data: bytes, name: str) -> tuple[Indices, pl.Series]:
    """The numbers and the stripped text of the lines that are not blank."""
    texts = raw_lines(data, name).str.strip_chars()
    filled = texts != ""
    return filled.arg_true().to_numpy().astype(np.intp) + 1, texts.filter(filled)


class Lines(Table):
    """A subclass says how it is told from other text, and how its lines are split."""

    title: str
    """What a message calls such a file."""

    comment: str
    """The mark that starts a line of comment."""

    is_only_reading = False
    """If not, a --separator says to read the file as an ordinary table."""

    def __init__(self, data: bytes, name: str, request: Request) -> None:
        request.refuse(["separator", "header"], self.title)
        self.name = name
        lines, texts = text_lines(data, name)
        comment = texts.str.starts_with(self.comment)
        self.comments = texts.filter(comment)
        self.lines, self.texts = lines[~comment.to_numpy()], texts.filter(~comment)
        if self.texts.is_empty():
            raise InputError(f"{name} has a header but no rows")
        self.prepare(request)
        check_shape(name, 0, len(self.names))
        columns = self.split(self.head(), range(len(self.names)))
        self.sample = list(zip(*(cells.fill_null("") for cells in columns), strict=True))

    @classmethod
    @abstractmethod
    def matches(cls, data: bytes, name: str) -> bool: ...

    @abstractmethod
    def prepare(self, request: Request) -> None:
        """Check `texts`, and settle `names`."""

    @abstractmethod
    def split(self, texts: pl.Series, positions: Sequence[int]) -> list[pl.Series]: ...

    def head(self) -> pl.Series:
        return self.texts.head(SAMPLE_ROWS)

    def read(self, positions: Sequence[int]) -> Rows:
        columns = self.split(self.texts, positions)
        return Rows(self.lines, dict(zip(positions, columns, strict=True)))

    def refuse(self, rows: pl.Series, problem: str) -> None:
        if rows.any():
            line = self.lines[rows.arg_true()[0]]
            raise InputError(f"line {line} of {self.name} {problem}; complete or remove that line")
