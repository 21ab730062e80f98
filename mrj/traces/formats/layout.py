"""Where the header is, and where the data start, in the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from mrj.traces.cells.kinds import Kind, kind
from mrj.traces.cells.names import RESOURCE_WORDS, folded
from mrj.traces.formats.table import check_shape
from mrj.traces.request import Request
from verifier.basics.errors import InputError, quoted

Record = tuple[int, list[str]]
"""A row that is not blank: the line on which it starts, and its cells."""

_DATA = ("number", "record", "list")
_SPACED = re.compile("[0-9]{1,3}(?: [0-9]{1,3})+")
_MAX_PREAMBLE = 50


@dataclass(frozen=True)
class Layout:
    """`width` is that of most data rows. Of the `numeric` columns, `keyed` hold key=value pairs.

    `asked` says that the header has a wanted column. It never decides which row is the header.
    """

    titles: Sequence[Record]
    header: Record | None
    body: Sequence[Record]
    width: int
    numeric: Sequence[int]
    keyed: int
    asked: bool

    @property
    def is_even(self) -> bool:
        """Whether every row has the same width, from the very first."""
        rows = [*filter(None, [self.header]), *self.body]
        return not self.titles and all(len(cells) == self.width for _, cells in rows)

    @property
    def names(self) -> list[str]:
        if self.header is None:
            return [f"column {index + 1}" for index in range(self.width)]
        names = [cell.strip() for cell in self.header[1]]
        names[0] = names[0].removeprefix("# ")
        while len(names) > max(self.width, 1) and not names[-1]:
            names.pop()
        return names

    @property
    def rivals(self) -> Sequence[Record]:
        """The rows that a user may mean as the header, though they were not taken for it."""
        return [*self.titles, *(self.body[:_MAX_PREAMBLE] if self.header is None else ())]

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.titles:
            return ()
        start = "header" if self.header else "first row of data"
        line = (self.header or self.body[0])[0]
        return (f"The {start} is taken to be line {line}, and what is above it is skipped.",)

    def check(self, name: str, request: Request) -> None:
        check_shape(name, 0, len(self.names))
        if request.header and (self.header is None or self.header[0] != request.header):
            raise InputError(f"{name} has no header on line {request.header}; correct --header")
        if not self.body:
            raise InputError(f"{name} has {'a header but ' if self.header else ''}no rows")
        line, cells = self.header or self.body[0]
        if (
            len(cells) == 1
            and self.header
            and request.header is None
            and not self.asked
            and re.search(r"^[^#]*\d[.,]\d", cells[0])
        ):
            raise InputError(
                f"line {line} of {name}, {quoted(cells[0])}, may be a header or a mistyped job; "
                f"correct it, or pass --header {line} or the --separator"
            )
        counting = [str(index) for index in range(len(cells))]
        numbered = len(cells) > 1 and cells in (counting, ["", *counting[:-1]])
        if numbered and self.header is None and request.header is None:
            raise InputError(
                f"line {line} of {name} counts from 0, and may be a header or a job; "
                f"pass --header {line} if it is a header, or --header 0 if not"
            )


def find_layout(records: Sequence[Record], request: Request) -> Layout:
    kinds = [_kinds(cells) for _, cells in records]
    data = [row for row in kinds if any(cell in _DATA for cell in row)]
    widths = Counter(len(row) for row in reversed(data or kinds))
    width = widths.most_common(1)[0][0] if widths else 0
    columns = list(zip(*(row for row in data if len(row) == width), strict=True))
    numeric = [index for index, column in enumerate(columns) if _holds_data(column)]
    keyed = sum("record" in columns[index] for index in numeric)

    if request.header is None:
        at = _header(records, kinds, width, numeric)
    else:
        at = next((i for i, (line, _) in enumerate(records) if line == request.header), None)
    if at is not None:
        asked = _has_name(records[at][1], _wanted_names(request))
        return Layout(records[:at], records[at], records[at + 1 :], width, numeric, keyed, asked)
    start = 0
    while start < len(records) - 1 and _is_title(records[start][1], kinds[start], width):
        start += 1
    return Layout(records[:start], None, records[start:], width, numeric, keyed, False)


def _kinds(cells: Sequence[str]) -> list[Kind]:
    """Beside other cells, one such as `1 2` is a list, and so names no column."""
    return [
        "list" if found == "text" and len(cells) > 1 and _SPACED.fullmatch(cell) else found
        for cell, found in zip(cells, map(kind, cells), strict=True)
    ]


def _holds_data(column: Sequence[Kind]) -> bool:
    count = sum(cell in _DATA for cell in column)
    return count > 0 and count >= column.count("text")


def _wanted_names(request: Request) -> set[str]:
    """Every header cell that the flags may refer to."""
    terms = {term for typed in request.wanted for term in (typed, *re.split("[+*]", typed))}
    names = {folded(name) for term in terms for name in (term, term.split(".")[0])}
    return {name for name in names if name and not name.isdigit()}


def _has_name(cells: Sequence[str], wanted: set[str]) -> bool:
    return any(folded(cell.removeprefix("# ")) in wanted for cell in cells if len(cell) < 1000)


def _is_title(cells: Sequence[str], kinds: Sequence[Kind], width: int) -> bool:
    alone = kinds[0] == "text" and not any(cell.strip() for cell in cells[1:])
    return (alone and (width > 1 or cells[0].startswith("#"))) or (
        cells[0].startswith("#") and len(cells) != width
    )


def _header(
    records: Sequence[Record], kinds: Sequence[Sequence[Kind]], width: int, numeric: Sequence[int]
) -> int | None:
    """The row that best names the columns of numbers, among those above the data."""
    best: tuple[tuple[int, ...], int] | None = None
    in_data, fullest = False, 0
    for index, ((_, cells), row) in enumerate(zip(records, kinds, strict=True)):
        over = [row[column] for column in numeric if column < len(row)]
        words, numbers = over.count("text"), sum(cell in _DATA for cell in over)
        filled = len(row) - row.count("missing")
        plausible = words > 0 or (filled > 1 and not numbers) or (filled > 0 and not numeric)
        if words and numbers and _is_job(records, kinds, index, numeric):
            plausible, words = False, 0
        if plausible and not in_data and filled > fullest and not _is_title(cells, row, width):
            wordy = not re.search(r"^#|\d[.,]\d", cells[0])
            score = (words, len(row) == width, filled, wordy, _names_a_resource(cells, numeric))
            # Of equally good rows a title comes first, unless the row is repeated or holds no data.
            later = bool(numeric) and best is not None and cells != records[best[1]][1]
            if best is None or score > best[0] or (score == best[0] and later and not score[-1]):
                best = (score, index)
        elif (
            words == len(numeric) > 0
            and not (best and best[0][-1])
            and _follows_preamble(records, index, row, numeric, best[1] if best else None)
        ):
            best = ((words, True, filled, True, True), index)
        if numbers and not words:
            fullest = max(fullest, filled)
            in_data |= numbers == len(numeric) and len(row) == width
    return None if best is None else best[1]


def _is_job(
    records: Sequence[Record], kinds: Sequence[Sequence[Kind]], index: int, numeric: Sequence[int]
) -> bool:
    """Whether a row with both words and numbers over the columns of numbers is data.

    A job may have a word such as `unlimited`, and a header may name columns by year or from 0.
    A blank line below the row sets it off from the data.
    """
    cells, row = records[index][1], kinds[index]
    words = [at for at in numeric if at < len(row) and row[at] == "text"]
    numbers = [cells[at].strip() for at in numeric if at < len(row) and row[at] in _DATA]
    below = (other for _, other in records[index + 1 :] if other != cells)
    if any(other[at : at + 1] == [cells[at]] for other in below for at in words):
        return True
    if index + 1 < len(records) and records[index + 1][0] > records[index][0] + 1:
        return False
    # A name may look like a record, but is no value of a column that holds none.
    if not any(
        other[at : at + 1] == [row[at]]
        for at in numeric
        if at < len(row) and row[at] in _DATA
        for other in kinds[index + 1 :]
    ):
        return False
    years = all(re.fullmatch("(19|20)[0-9]{2}|0", number) for number in numbers)
    return not (years or len(words) > len(numbers) or _names_a_resource(cells, words))


def _follows_preamble(
    records: Sequence[Record],
    index: int,
    kinds: Sequence[Kind],
    numeric: Sequence[int],
    earlier: int | None,
) -> bool:
    """Whether a row of words is the header below lines such as `Rows,3`, and not a faulty job."""
    line, cells = records[index]
    if index + 1 == len(records) or len(cells) < 2 or any(cell in _DATA for cell in kinds):
        return False
    if index > _MAX_PREAMBLE or (earlier is not None and cells == records[earlier][1]):
        return False
    set_off = index > 0 and line > records[index - 1][0] + 1 and len(records) > 2 * index
    return set_off or (earlier is None and _names_a_resource(cells, numeric))


def _names_a_resource(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    names = (cells[column].lower() for column in numeric if column < len(cells))
    return any(word in name and len(name.split()) < 3 for name in names for word in RESOURCE_WORDS)
