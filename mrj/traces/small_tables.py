"""A short table of amounts, such as a list of sizes, whose units the caller knows."""

import re

from mrj.traces.cells.kinds import SPACERS, kind
from mrj.traces.columns.quantities import decimal_mark
from mrj.traces.columns.terms import Term, column_name, listing
from mrj.traces.formats import open_table
from mrj.traces.formats.table import Table
from mrj.traces.logs.base import Log
from mrj.traces.request import Request
from verifier.basics.errors import InputError, LimitError

MAX_SMALL_ROWS = 10**5


def amounts_as_text(path: str, width: int) -> list[tuple[str, ...]]:
    """A column whose name ends in a unit, such as memory_gib, gives it to its plain numbers."""
    log = Log(_open(path, width))
    table = log.table
    every = [Term(column_name(table, at), at) for at in range(len(table.names))]
    across = width == len(table.sample) == 1 and not table.has_header
    terms = every if len(every) == width or across else log.candidates()
    if len(terms) != width and not across:
        raise InputError(
            f"{table.name} must have {width} column{'s' * (width > 1)} of numbers, one for each "
            f"resource.\nIts columns are: {listing([term.name for term in every])}"
        )
    log.scan.fetch(term.position for term in terms)
    if len(log.scan.lines) > MAX_SMALL_ROWS:
        raise LimitError(f"{table.name} is past the limit of {MAX_SMALL_ROWS:,} rows")
    columns = [log.texts(term) for term in terms]
    decimal = decimal_mark(columns, None, table.commas_likely)
    marks = str.maketrans(decimal, ".", SPACERS + ("," if decimal == "." else "."))
    found = []
    for term, texts in zip(terms, columns, strict=True):
        cells = texts.cells.fill_null("").str.strip_chars()
        wrong = [cell for cell in cells if not _is_amount(cell)]
        texts.with_cells(cells).refuse(cells.is_in(wrong), "which is not an amount")
        unit = log.unit(term).name
        found.append([cell.translate(marks) + unit * cell[-1].isdigit() for cell in cells])
    return [tuple(cells) for cells in found] if across else list(zip(*found, strict=True))


def _open(path: str, width: int) -> Table:
    """A row of fractions such as 1/3 is text to a trace, and must not pass for the header."""
    flags = {"column": range(1, width + 1), "decimal": "," if width == 1 else None}
    table = open_table(path, Request.of(flags), ())
    if table.has_header and all(map(_is_amount, table.names)):
        worded = (line for line, cells in table.rival_headers if not all(map(_is_amount, cells)))
        return open_table(path, Request.of(flags | {"header": max(worded, default=0)}), ())
    return table


def _is_amount(cell: str) -> bool:
    return kind(cell) == "number" or bool(re.fullmatch(r"\s*[0-9]+/[0-9]+\s*", cell))
