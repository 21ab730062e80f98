"""Slurm's lists of generic resources, such as `gpu:a100:4(S:0-1),shard:8`."""

import re
from fractions import Fraction

import polars as pl

from mrj.traces.cells.kinds import MISSING
from mrj.traces.cells.units import Unit, amount_of, decimal_text
from mrj.traces.columns.quantities import Texts

_ENTRY = re.compile(r"(?:gres[:/])?([A-Za-z][\w.:+/-]*?)(?:[:=]([0-9]{1,15}[KMGTP]?))?")


def gres_counts(texts: Texts, key: str) -> Texts:
    """How many of `key`, a name or a name and a type, each list has. An empty list has none."""
    key = re.sub("^gres[:/]", "", key.lower())
    counts = {cell: _count(cell, key) for cell in texts.cells.drop_nulls().unique()}
    texts.refuse(
        texts.cells.is_in([cell for cell, count in counts.items() if count is None]),
        "which is not a list of generic resources, or is cut short; export it in a wider field",
    )
    return texts.with_cells(texts.cells.replace_strict(counts, default="0", return_dtype=pl.String))


def _count(cell: str, key: str) -> str | None:
    """
    >>> [_count(cell, "gpu") for cell in ("gpu:k80:2(S:0,1),gpu:t4:1", "gpu", "(null)", "gpu:")]
    ['3', '1', '0', None]
    """
    if cell.strip().lower() in MISSING:
        return "0"
    entries = [
        _ENTRY.fullmatch(each) for each in re.sub(r"\([^()]*\)", "", cell.strip()).split(",")
    ]
    found = [entry for entry in entries if entry and entry[1][-1] not in ":+"]
    if len(found) < len(entries):
        return None
    counts = (entry[2] or "1" for entry in found if f"{entry[1].lower()}:".startswith(f"{key}:"))
    amounts = (amount_of(Unit(binary=True), count, key) for count in counts)
    return decimal_text(sum(amounts, Fraction(0)))
