"""One key's values, from a column whose cells hold records."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import polars as pl

from mrj.traces.cells.kinds import kind
from mrj.traces.cells.names import folded
from mrj.traces.cells.nested import flat_values, look_up, parse_record
from mrj.traces.columns.quantities import Texts
from mrj.traces.columns.terms import listing
from verifier.basics.errors import InputError, quoted

Record = Mapping[str, str]


def inside(
    texts: Texts,
    name: str,
    key: str,
    absent: Callable[[Record, str], str | None] = lambda record, key: None,
    *,
    may_be_unused: bool = False,
) -> Texts:
    """`absent` gives the value of a key that a record lacks. One that all lack is a slip."""
    cells = flat_values(texts.cells, key)
    others = texts.cells.filter(cells.is_null()).drop_nulls().unique()
    filled = [cell for cell in others if kind(cell) != "missing"]
    records = {cell: parse_record(cell) for cell in filled}
    replace(texts, name=name).refuse(
        texts.cells.is_in([cell for cell in filled if records[cell] is None]),
        f"which is not a record with keys such as {quoted(key)}",
    )
    values = {
        cell: absent(record, key) if (value := look_up(record, key)) is None else value
        for cell, record in records.items()
        if record
    }
    keys = sorted({known for record in records.values() for known in record or ()})
    seen = cells.count() or any(
        folded(key) in (folded(known), folded(known).split(":")[0]) for known in keys
    )
    if keys and not seen and not may_be_unused:
        raise InputError(
            f"no cell of {quoted(name)} has the key {quoted(key)}.\nThe keys are: {listing(keys)}"
        )
    if values:
        cells = cells.fill_null(
            texts.cells.replace_strict(values, default=None, return_dtype=pl.String)
        )
    return replace(texts, cells=cells, typed=True)
