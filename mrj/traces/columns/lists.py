"""Cells that list several amounts, such as the requests of a pod's containers: 250m,100m."""

import re
from dataclasses import replace
from fractions import Fraction

import polars as pl

from mrj.traces.cells.kinds import LIST, MISSING, number_pattern
from mrj.traces.cells.names import resource_kind
from mrj.traces.cells.units import PBS, Unit, amount_of, decimal_text, split_amount
from mrj.traces.columns.quantities import Texts
from mrj.traces.request import Doubt, Request
from verifier.basics.errors import InputError

_LIST = rf"^\s*(?:{LIST})\s*$"
_NUMBER = rf"^\s*(?:{number_pattern('.')}|{number_pattern(',')})[A-Za-z]*\s*$"
_ANY_LIST = r"^\s*\[|,|[0-9A-Za-z>]\s+[0-9<]"


def with_sums(texts: Texts, unit: Unit, request: Request, likely: bool) -> Texts:
    """The column with each list replaced by its sum, if the flag or the cells say that it is one.

    Where lists are `likely`, a cell such as 1,2 may be one or a decimal, and is refused.
    """
    cells = texts.cells
    if request.sum_lists:
        return _summed(texts, cells.str.contains(_ANY_LIST), unit)
    texts.refuse(cells.str.starts_with("["), "which is a list; pass --sum-lists to add its items")
    lists = cells.str.contains(_LIST)
    if not lists.any():
        return texts
    sure = lists & (~cells.str.contains(_NUMBER) if likely else cells.str.contains("[A-Za-z>][, ]"))
    if sure.any():
        return _summed(texts, lists, unit)
    texts.refuse(
        lists & ~cells.str.contains(_NUMBER), "which is a list; pass --sum-lists to add it"
    )
    if likely and not request.decimal and not _are_numbers(texts, lists):
        raise Doubt(
            f"{texts.describe(lists)}, which is ambiguous: it may be one number, or a list such as "
            "kubectl writes for a pod's containers.\n"
            "Pass --sum-lists to add the items; for one number, --decimal comma or point.",
            {} if "NAME" in texts.table.names else {"decimal": ","},
        )
    return texts


def are_quarters(texts: Texts) -> bool:
    """Whether every comma is as in 1,5, or one as in 2,75: few containers ask for 5 or 75 CPUs."""
    cells = texts.cells.filter(texts.cells.str.contains(",", literal=True))
    halves, quarters = (cells.str.contains(rf"^\s*[0-9]+,{end}\s*$") for end in ("50?", "[27]5"))
    return halves.all() or quarters.any()


def _are_numbers(texts: Texts, lists: pl.Series) -> bool:
    """Whether some cell shows that the commas are inside numbers."""
    cells = texts.cells
    if cells.str.contains(".", literal=True).any() and texts.written_with(".").filter(lists).all():
        return True
    # No amount has a leading zero, and only of GPUs does a first container ask for 0.
    first = r"|^\s*0," if resource_kind(texts.name) != "GPUs" else ""
    return cells.str.contains(rf",0[0-9]|\.[0-9]{{3}},{first}").any()


def _summed(texts: Texts, lists: pl.Series, unit: Unit) -> Texts:
    sums = {}
    for cell in texts.cells.filter(lists).unique(maintain_order=True):
        try:
            sums[cell] = _sum(cell, unit)
        except InputError:
            texts.refuse(texts.cells == cell, "which is not a list of amounts; correct it")
    return replace(texts, cells=texts.cells.replace(sums), typed=True) if sums else texts


def _sum(cell: str, unit: Unit) -> str:
    """The sum under the first item's suffix, so that it says as much about units as they do.

    >>> _sum("1Gi,512Mi", Unit()), _sum('["250m", null, "1"]', Unit()), _sum("[]", Unit())
    ('1.5Gi', '1250m', '0')
    """
    words = re.split(r""",|\s+(?=[\d<])""", re.sub(r"""["'\[\]]""", "", cell))
    items = [word.strip() for word in words if word.strip().lower() not in MISSING]
    suffixes = [suffix for item in items if (suffix := split_amount(item)[1])]
    unit = replace(unit, binary=unit.binary or not PBS.isdisjoint(suffixes))
    amounts = [amount_of(unit, item, "an item") for item in items]
    if min(amounts, default=0) < 0 or "/" in cell:
        raise InputError("an item must be a decimal that is not negative")
    suffix = suffixes[0] if suffixes else ""
    return decimal_text(sum(amounts, Fraction(0)) / (unit.factor(suffix) or 1)) + suffix
