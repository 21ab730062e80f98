"""What `--column` refers to: a name, a number, a key inside a cell, or a sum of products."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from mrj.traces.cells.kinds import kind
from mrj.traces.cells.names import folded
from mrj.traces.cells.nested import numeric_keys
from mrj.traces.formats.table import Table
from mrj.traces.request import Doubt
from verifier.basics.errors import InputError, LimitError, quoted

MAX_TERMS = 8
_NAMES_SHOWN = 40


@dataclass(frozen=True)
class Term:
    """One column of the table, or one key inside its cells."""

    name: str
    position: int
    key: str | None = None


Formula = Sequence[Sequence[Term]]
"""A sum of products."""

Aliases = Callable[[str], Iterable[str]]
"""The columns that a name may be short for, the best first."""


def formula_name(formula: Formula) -> str:
    return "+".join("*".join(term.name for term in product) for product in formula)


def resolve(table: Table, typed: str, aliases: Aliases, flag: str) -> Formula:
    """A name that the header has is taken whole, whatever signs are in it."""
    parts = [[part.strip() for part in product.split("*")] for product in typed.split("+")]
    count = sum(map(len, parts))
    if count == 1 or table.find(typed):
        return [[_term(table, typed, aliases, flag)]]
    if count > MAX_TERMS:
        raise LimitError(f"{flag} combines {count} columns; the limit is {MAX_TERMS}")
    for part in (part for product in parts for part in product):
        if table.has_header and re.fullmatch(r"[\d.]*", part) and not (part and table.find(part)):
            raise InputError(
                f"{flag} {quoted(typed)} must join the names of columns with + or *; "
                "to scale a column, change --capacity"
            )
    return [[_term(table, part, aliases, flag) for part in product] for product in parts]


def find_term(table: Table, typed: str) -> Term | None:
    """The column of this name, or else the key after the longest name that it starts with."""
    for end in [len(typed), *(i for i in reversed(range(len(typed))) if typed[i] == ".")]:
        name, key = typed[:end], typed[end + 1 :].strip() or None
        found = table.find(name) if name else []
        if len(found) > 1:
            numbers = " and ".join(str(index + 1) for index in found[:5])
            raise InputError(
                f"columns {numbers} of {table.name} are both named {quoted(name)}; "
                "give --column the number"
            )
        if not found and re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(table.names):
            found = [int(name) - 1]
        if found:
            return Term(column_name(table, found[0]) + (f".{key}" if key else ""), found[0], key)
    return None


def first_term(table: Table, names: Iterable[str]) -> Term | None:
    return next(filter(None, (find_term(table, name) for name in names)), None)


def candidates(table: Table) -> list[Term]:
    """The columns and keys that mostly hold numbers in the first rows."""
    terms = []
    for position, name in enumerate(table.names):
        cells = table.first_cells(position)
        kinds = [kind(cell) for cell in cells]
        # pandas and R write their row numbers first, under no name.
        index = position == 0 and not name and len(table.names) > 1
        if kinds.count("number") + kinds.count("list") >= max(1, kinds.count("text")) and not index:
            terms.append(Term(column_name(table, position), position))
        elif "record" in kinds:
            terms += [
                Term(f"{column_name(table, position)}.{key}", position, key)
                for key in numeric_keys(cells)
            ]
    return terms


def listing(names: Sequence[str]) -> str:
    shown = ", ".join(quoted(name, 40)[1:-1] for name in names[:_NAMES_SHOWN])
    return shown + (f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else "")


def column_name(table: Table, position: int) -> str:
    return table.names[position] or f"column {position + 1}"


def _term(table: Table, typed: str, aliases: Aliases, flag: str) -> Term:
    term = find_term(table, typed) or first_term(table, aliases(typed))
    if term is not None:
        return term
    for line, cells in table.rival_headers:
        if folded(typed.split(".")[0]) in (folded(cell.removeprefix("# ")) for cell in cells):
            raise Doubt(
                f"{table.name} has no column {quoted(typed)}, but line {line} has that name, and "
                f"was not taken for the header.\nIf it is the header, pass --header {line}.",
                {"header": line},
            )
    known = {
        folded(name): name for name in [*table.names, *(term.name for term in candidates(table))]
    }
    nearest = get_close_matches(folded(typed), known, n=1)
    hint = f"; did you mean {quoted(known[nearest[0]])}?" if nearest and table.has_header else "."
    names = [column_name(table, position) for position in range(len(table.names))]
    columns = (
        f"Its columns are: {listing(names)}"
        if table.has_header
        else f"No header was found: give a number up to {len(names)}, or name one with --header."
    )
    use = "" if flag == "--column" else f" for {flag}"
    raise InputError(f"{table.name} has no column {quoted(typed)}{use}{hint}\n{columns}")
