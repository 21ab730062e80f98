"""What a single cell looks like: a number, a missing value, a record, a list, or text."""

import re
from functools import lru_cache
from typing import Literal

from mrj.traces.cells.units import Unit

MISSING = frozenset(
    {"", "-", "--", "–", "—", "?", ".", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "-nan"}
    | {"null", "(null)", "\\n", "nil", "none", "<none>", "unknown", "<unknown>", "missing"}
    | {"#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "undefined"}
)

PLAIN_DIGITS = dict(zip("０１２３４５６７８９．，−", "0123456789.,-", strict=True))
_TO_PLAIN = str.maketrans(PLAIN_DIGITS)

SPACERS = " '’_\u00a0\u202f\u2009"
"""Marks that group thousands and can mean nothing else."""


def number_pattern(decimal: str) -> str:
    """A number written with this decimal mark, whose thousands may be grouped by the other."""
    grouping = SPACERS + ("," if decimal == "." else ".")
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}][0-9]{{3}})+)"
    return f"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?"


_QUANTITY = re.compile(rf"(?:{number_pattern('.')}|{number_pattern(',')})\s*([A-Za-z%?]*)")
_RECORD = re.compile(r"\{.*\}|[\w/:.-]+=[^,=]*\d[^,=]*(,.*)?", re.DOTALL)
_ITEM = r"(?:[0-9]+(?:\.[0-9]+)?(?:[munkKMGTPE]|[KMGTPE]i)?|<none>)"
_SUFFIXED = "[0-9.]+(?:m|[KMGT]i)"
LIST = f"{_ITEM}(?:,{_ITEM})+|{_SUFFIXED}(?: {_ITEM})+|(?:{_ITEM} )+{_SUFFIXED}"
"""Commas separate the items, or spaces do where a suffix shows that they group no thousands."""

_LIST = re.compile(LIST)

Kind = Literal["number", "missing", "record", "list", "text"]


def kind(cell: str) -> Kind:
    """
    >>> [kind(cell) for cell in ("1.234,5", "16 GiB", "4000Mc", "N/A", "cpu=4,mem=8G", "5th")]
    ['number', 'number', 'number', 'missing', 'record', 'text']
    """
    return _short_kind(cell) if len(cell) < 200 else _kind(cell)


def _kind(cell: str) -> Kind:
    cell = cell.strip().translate(_TO_PLAIN)
    if cell.lower().lstrip("+-") in ("inf", "infinity"):
        return "number"
    if cell.lower() in MISSING:
        return "missing"
    if len(cell) < 500 and (match := _QUANTITY.fullmatch(cell.lstrip("'"))):
        known = Unit().factor(match[1]) or Unit(binary=True).factor(match[1].rstrip("cn?"))
        return "number" if known else "text"
    if len(cell) < 500 and _LIST.fullmatch(cell):
        return "list"
    return "record" if cell[0] == "{" or _RECORD.match(cell[:200]) else "text"


# The first rows are classed once for each separator that is tried, and repeat their cells.
_short_kind = lru_cache(maxsize=2**13)(_kind)
