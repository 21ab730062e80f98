"""The column that is read where no --column is given, if the table leaves no doubt."""

import re
from itertools import pairwise

import polars as pl

from mrj.traces.cells.kinds import kind
from mrj.traces.cells.names import RESOURCE_WORDS, folded, is_bookkeeping
from mrj.traces.columns.terms import Formula, Term, listing
from mrj.traces.logs.base import Log
from mrj.traces.request import Doubt, Request, flag_of
from verifier.basics.errors import InputError, quoted

_BOOKKEEPING = re.compile(r"(id|idraw|index|time|timestamp|date|year)$")


def default_terms(log: Log, request: Request) -> list[Term]:
    """The columns that could be meant where none is named."""
    if log.default_column:
        return list(log.resolve(log.default_column)[0])
    terms = log.candidates() or list(log.resolve("1")[0] if len(log.table.names) == 1 else ())
    return [term for term in terms if term not in spoken_for(log, request)]


def spoken_for(log: Log, request: Request) -> list[Term]:
    """The columns that are named as the weight or as times."""
    named = request.time_columns | ({"weight": request.weight} if request.weight else {})
    return [term for flag, typed in named.items() for term in log.resolve(typed, flag_of(flag))[0]]


def only_column(log: Log, request: Request) -> Formula:
    table, terms = log.table, default_terms(log, request)
    if not terms:
        raise InputError(
            f"{table.name} has no column of numbers in its first rows; name one with --column.\n"
            f"Its columns are: {listing(table.names)}"
        )
    if len(terms) > 1:
        raise InputError(
            f"{table.name} has several columns of numbers; choose with --column, or see "
            f"`mrj describe`.\nThey are: {listing([term.name for term in terms])}"
        )
    if not is_evident(log, terms[0], request):
        raise Doubt(
            f"only {quoted(terms[0].name)} of {table.name} is mostly numbers, and it may not be a "
            f"requirement; choose with --column.\nIts columns are: {listing(table.names)}",
            {"column": terms[0].name},
        )
    return [terms]


def is_evident(log: Log, term: Term, request: Request) -> bool:
    """Whether the one column of numbers is surely the requirement, judged by the first rows."""
    table = log.table
    if log.default_column or len(table.names) == 1:
        return True
    cells = pl.Series(table.first_cells(term.position), dtype=pl.String).str.strip_chars()
    values = cells.str.replace(",", ".").cast(pl.Float64, strict=False).drop_nulls().to_list()
    if any(0 < value < 1 for value in values) and max(values) <= 1:
        return True
    if _BOOKKEEPING.search(folded(term.name)) or is_bookkeeping(term.name):
        return False
    taken = {each.position for each in (term, *spoken_for(log, request))}
    # An unnamed first column holds the row numbers of pandas or R.
    others = [i for i, name in enumerate(table.names) if i not in taken and (i or name)]
    if _names_a_resource(term.name):
        return not any(_names_a_resource(table.names[position]) for position in others)
    counts_rows = len(values) > 2 and all(b - a == 1 for a, b in pairwise(values))
    return not counts_rows and not any(
        _names_a_resource(table.names[position])
        or "number" in map(kind, table.first_cells(position))
        for position in others
    )


def _names_a_resource(name: str) -> bool:
    return any(word in folded(name) for word in RESOURCE_WORDS)
