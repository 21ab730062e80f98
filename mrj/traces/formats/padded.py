"""Tables whose columns are padded with spaces to line up, so a cell may be empty or hold spaces."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from mrj.traces.cells.kinds import kind
from mrj.traces.cells.names import resource_kind
from mrj.traces.formats.lines import raw_lines
from mrj.traces.formats.records import RULE, SPACED_CELL, has_words
from mrj.traces.formats.rulers import MAX_WIDTH, Ruler, ruler_between, ruler_of_dashes, ruler_under
from mrj.traces.formats.table import FOOT_ROWS, SAMPLE_ROWS, Rows, Table
from mrj.traces.request import Request
from verifier.basics.errors import InputError

_WORD = rf'"[^"]*"|{SPACED_CELL}'
_HEAD_BYTES = 2**18
_MAX_TITLES = 20
_IN_PLACE = 0.6
"""The share of the first rows that must line up under a header."""


class Padded(Table):
    """A row that a long cell has pushed out of line is split at its spaces."""

    typed = False
    separator = " "

    def __init__(self, data: bytes, name: str, header: int, ruler: Ruler) -> None:
        self.name, self.names, self._data, self._ruler = name, ruler.names, data, ruler
        texts = raw_lines(data, name)
        self.has_header, above = header > 0, texts[: max(header - 1, 0)]
        self.rival_headers = [(line, text.split()) for line, text in enumerate(above, 1)]
        if any(cells for _, cells in self.rival_headers):
            self.notes = (
                f"The header is taken to be line {header}, and what is above it is skipped.",
            )
        rows = _are_rows(texts[header:])
        self._lines = rows.arg_true().to_numpy().astype(np.intp) + header + 1
        frame = texts[header:].filter(rows).to_frame("line")
        self._frame = frame.with_columns(in_place=ruler.in_place(pl.col("line")))
        self.sample, self.last_rows = (
            self._split(some, range(len(self.names))).fill_null("").rows()
            for some in (self._frame.head(SAMPLE_ROWS), self._frame.tail(FOOT_ROWS))
        )
        self.commas_likely = any(re.fullmatch(r"\d+,\d+", c) for row in self.sample for c in row)

    def read(self, positions: Sequence[int]) -> Rows:
        shifted = ~self._frame["in_place"]
        counts = self._frame["line"].filter(shifted).str.count_matches(_WORD).to_numpy()
        # A row that ends before every column in use has nothing that could have shifted.
        wrong = (counts != len(self.names)) & (counts > positions[0])
        if wrong.any():
            raise InputError(
                f"line {self._lines[shifted.to_numpy()][wrong.argmax()]} of {self.name} is out of "
                f"line, and has {counts[wrong.argmax()]} fields for {len(self.names)} columns.\n"
                "Correct or remove that line, or export with a separator."
            )
        columns = self._split(self._frame, positions).get_columns()
        return Rows(self._lines, dict(zip(positions, columns, strict=True)))

    def leading(self, count: int) -> list[pl.Series]:
        return self._split(self._frame, range(count)).get_columns()

    def mentions(self, words: Sequence[str]) -> bool:
        return has_words(self._data, 0, words)

    def _split(self, frame: pl.DataFrame, positions: Sequence[int]) -> pl.DataFrame:
        line = pl.col("line")
        words = pl.when(~pl.col("in_place")).then(line).str.extract_all(_WORD)
        return frame.select(
            pl.when("in_place")
            .then(self._ruler.cell(line, index))
            .otherwise(words.list.get(index, null_on_oob=True))
            .str.replace('^"(.*)"$', "$1")
            .replace("", None)
            .alias(str(index))
            for index in positions
        )


def read_padded(data: bytes, name: str, request: Request) -> Padded | None:
    """The table, if its first rows line up under a header, or with no header among themselves."""
    head = data[:_HEAD_BYTES]
    if request.separator not in (None, " ") or b"  " not in head or b"\t" in head:
        return None
    texts = raw_lines(head.decode(errors="ignore").encode(), name).head(SAMPLE_ROWS)
    is_row = _are_rows(texts)
    best: tuple[int, Ruler] | None = None
    for line in range(1, _MAX_TITLES) if request.header is None else filter(None, [request.header]):
        header = texts[line - 1] if line <= len(texts) else ""
        if not _may_be_header(header, named=bool(request.header)):
            continue
        rows = texts[line:].filter(is_row[line:])
        if rows.is_empty() or (not request.header and _is_job(texts, line, rows[0])):
            continue
        ruler = ruler_of_dashes(header, texts[line]) or ruler_under(header, rows.to_list())
        if ruler and (not best or _supersedes(ruler, best[1])) and _is_table(ruler, rows):
            best = line, ruler
        if best and line > best[0] + 2:
            break
    if best or request.header:
        return Padded(data, name, *best) if best else None
    rows = texts.filter(is_row)
    counts = rows.str.count_matches(_WORD)
    # Rows with equally many words need no ruler.
    if counts.n_unique() < 2 or "number" not in map(kind, rows[0].split()):
        return None
    ruler = None if rows.str.contains("[|;]").all() else ruler_between(rows.to_list())
    return Padded(data, name, 0, ruler) if ruler and _is_table(ruler, rows) else None


def _may_be_header(line: str, named: bool) -> bool:
    if len(line) > MAX_WIDTH or RULE.fullmatch(line) or re.search('[|;"]|, |,[^ ]*$', line):
        return False
    words = re.sub("^# ", "", line.strip()).split()
    kinds = {kind(word) for word in words if not re.fullmatch("(19|20)[0-9]{2}", word)}
    return len(words) > 1 and (named or kinds - {"missing"} == {"text"})


def _is_job(texts: pl.Series, line: int, below: str) -> bool:
    """Whether a line of words is a job that lacks its numbers, as `b NA` under `a 4` is."""
    words = texts[line - 1].split()
    above = texts[line - 2].split() if line > 1 else []
    kinds = list(map(kind, words))
    if "missing" in kinds:
        return kinds.count("text") < 2 or len(above) == len(words)
    between = len(above) == len(words) and [*map(kind, above)] == [*map(kind, below.split())]
    return between and "number" in map(kind, above) and not any(map(resource_kind, words))


def _supersedes(later: Ruler, earlier: Ruler) -> bool:
    """A title may happen to line up. The header below it has more names, or is more like one."""
    more = len(later.names) - len(earlier.names)
    plain = later.names != earlier.names and not any(map(resource_kind, earlier.names))
    return more > 0 or (more == 0 and plain)


def _are_rows(texts: pl.Series) -> pl.Series:
    return ~texts.str.contains(rf"^\s*(?:$|#(?:\s|$)|(?:{RULE.pattern})$)")


def _is_table(ruler: Ruler, rows: pl.Series) -> bool:
    """Whether the rows line up, fill two columns, and are not just numbers such as 16 GiB."""
    line = pl.first()
    placed = rows.to_frame().filter(ruler.in_place(line))
    if len(placed) < _IN_PLACE * len(rows):
        return False
    if all(kind(row) == "number" and row.strip()[-1].isalpha() for row in rows.head(50)):
        return False
    cells = placed.head(50).select(
        ruler.cell(line, at).alias(str(at)) for at in range(len(ruler.names))
    )
    kinds = [[kind(cell) for cell in column if cell] for column in cells]
    numeric = any(2 * (len(each) - each.count("text")) > len(each) for each in kinds)
    separated = any(re.search(r"^[,;|]|[,;|]$", cell) for cell in cells.row(0))
    return numeric and not separated and sum(map(bool, kinds)) > 1
