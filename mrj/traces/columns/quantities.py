"""From a column of text to exact amounts: missing values, decimal marks and unit suffixes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from mrj.traces.cells.kinds import MISSING, PLAIN_DIGITS, SPACERS, number_pattern
from mrj.traces.cells.units import PBS, WORDS, Unit
from mrj.traces.columns.decimals import Decimals
from mrj.traces.formats.table import Table
from mrj.traces.jobs import Column
from verifier.basics.arrays import Floats
from verifier.basics.errors import InputError, quoted
from verifier.workloads.empirical.amounts import (
    FLOAT_DIGITS,
    Amounts,
    Combined,
    FloatAmounts,
    Indices,
    Listed,
    Mask,
)

_MAX_LENGTH = 400
_SUFFIX = r"\s*([A-Za-z%]+)$"
_IN_DOUBT = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Texts:
    """A column's cells. `typed` says that a program wrote them, always with a decimal point."""

    name: str
    cells: pl.Series
    lines: Indices
    table: Table
    typed: bool

    def with_cells(self, cells: pl.Series) -> "Texts":
        return replace(self, cells=cells)

    def refuse(self, rows: pl.Series, problem: str) -> None:
        """Stop at the first of these rows, if there is one."""
        if rows.any():
            raise InputError(f"{self.describe(rows)}, {problem}")

    def describe(self, rows: pl.Series) -> str:
        row = rows.arg_true()[0]
        return (
            f"{self.table.place} {self.lines[row]} of {self.table.name} has "
            f"{quoted(self.cells[row], 40)} in {quoted(self.name)}"
        )

    @cached_property
    def plain(self) -> pl.Series | None:
        """The cells as floats, if each is empty or a number as a program writes it."""
        floats = self.cells.cast(pl.Float64, strict=False)
        return floats if floats.null_count() == self.cells.null_count() else None

    @cached_property
    def parts(self) -> tuple[pl.Series, pl.Series]:
        """Each cell's number and its suffix. Both are null where the value is missing."""
        # Spreadsheets keep a number as text by writing '12 or ="12".
        cells = (
            self.cells.str.strip_chars().str.strip_chars_start("'").str.replace(r'^="(.*)"$', "$1")
        )
        cells = cells.str.replace_many(PLAIN_DIGITS)
        cells = cells.set(cells.str.to_lowercase().is_in(list(MISSING)).fill_null(False), None)
        return cells.str.replace(_SUFFIX, ""), cells.str.extract(_SUFFIX)

    def written_with(self, decimal: str) -> pl.Series:
        return self.parts[0].str.contains(f"^{number_pattern(decimal)}$")


def decimal_mark(columns: Sequence[Texts], given: str | None, commas_likely: bool) -> str:
    """The mark that the numbers themselves prove. Where it matters and they do not, ask."""
    if given:
        return given
    if all(column.plain is not None for column in columns) and not commas_likely:
        return "."
    proofs, doubts = {}, []
    for column in columns:
        numbers = column.parts[0]
        if not numbers.str.contains("[.,]").any():
            continue
        point, comma = column.written_with("."), column.written_with(",")
        if (only := comma & ~point).any():
            proofs[","] = column.describe(only)
        if (only := point & ~comma).any() and not column.typed:
            proofs["."] = column.describe(only)
        unclear = numbers.str.contains(_IN_DOUBT)
        if column.typed or not commas_likely:
            unclear &= numbers.str.contains(",", literal=True)
        if unclear.any():
            doubts.append(column.describe(unclear))
    if len(proofs) > 1:
        raise InputError(
            f"{proofs[',']}, but {proofs['.']}.\nWrite every number with the same decimal mark."
        )
    if doubts and not proofs:
        raise InputError(
            f"{doubts[0]}, which is ambiguous: its mark may start decimals or group thousands.\n"
            "Name the decimal mark with --decimal point or --decimal comma."
        )
    return next(iter(proofs), ".")


def parse(texts: Texts, unit: Unit, decimal: str) -> Column:
    """The amounts in the column's own unit. A cell must be a number, or else missing."""
    if texts.plain is not None and decimal == ".":
        return Column(texts.name, _amounts(texts, texts.cells, texts.plain), unit)
    numbers, suffixes = texts.parts
    readable = texts.written_with(decimal)
    bare = numbers.str.replace_all(f"[{SPACERS}{',' if decimal == '.' else '.'}]", "")
    bare = bare.str.replace(",", ".", literal=True)
    if texts.typed and decimal == ",":
        stored = numbers.cast(pl.Float64, strict=False).is_not_null()
        texts.refuse(
            stored & numbers.str.contains(_IN_DOUBT),
            "which is ambiguous among decimal commas; store the whole column as numbers",
        )
        bare, readable = numbers.zip_with(stored, bare), readable | stored
    other = "," if decimal == "." else "."
    texts.refuse(
        ~readable & texts.written_with(other),
        f"which does not fit a decimal {_MARK_NAMES[decimal]}; check --decimal",
    )
    texts.refuse(
        ~readable, "which is not a number; correct it, or empty the cell to leave the row out"
    )
    amounts = _amounts(texts, bare, bare.cast(pl.Float64))
    seen = sorted(suffixes.drop_nulls().unique())
    if not seen:
        return Column(texts.name, amounts, unit)
    if any(suffix in PBS or suffix.lower() in WORDS for suffix in seen):
        unit = replace(unit, binary=True)
    factors = {suffix: unit.factor(suffix) for suffix in ["", *seen]}
    texts.refuse(
        suffixes.is_in([suffix for suffix in seen if factors[suffix] is None]),
        "whose unit is unknown; use a suffix such as m, k, M, G, Ki, Mi or Gi",
    )
    codes = suffixes.fill_null("").cast(pl.Enum(list(factors))).to_physical()
    places = codes.to_numpy().astype(np.intp)
    amounts = Combined.of(amounts, "*", Listed.of(list(factors.values()), places))
    sized = np.array([unit.means_bytes(suffix) for suffix in factors])[places]
    return Column(
        texts.name,
        amounts,
        unit,
        frozenset(seen),
        bare=bool((amounts.approx[places == 0] > 0).any()),
        notes=_lost_suffixes(texts, amounts.approx, sized, unit),
    )


def _lost_suffixes(texts: Texts, values: Floats, sized: Mask, unit: Unit) -> tuple[str, ...]:
    """A note on cells such as 4096 beside 2Gi: far below those that state a size in bytes."""
    stated, others = sized & (values > 0), ~sized & (values > 0)
    if not stated.any() or not others.any():
        return ()
    small = others & (values < np.median(values[stated]) / 1000)
    if not small.any():
        return ()
    return (
        f"Cells under a thousandth of those with a unit may have lost theirs: {small.sum():,}. "
        f"The first: {texts.describe(pl.Series(small))}, read as "
        f"{values[small.argmax()]:.15g} {unit.name or 'bytes'}.",
    )


def _amounts(texts: Texts, numbers: pl.Series, floats: pl.Series) -> Amounts:
    approx = floats.to_numpy()
    if (approx < 1e-307).any() or (approx == np.inf).any():
        floats = floats.fill_nan(None)
        texts.refuse(
            floats < 0,
            "which is negative; if it means unknown, empty the cell to leave the row out",
        )
        small = floats < 1e-307
        lost = numbers.filter(small).str.contains("^[^eE]*[1-9]").any()
        out_of_range = floats.is_infinite() | (
            small & numbers.str.contains("^[^eE]*[1-9]") if lost else False
        )
        texts.refuse(out_of_range, "which is outside the range 1e-307 to 1e308")
    lengths = numbers.str.len_bytes()
    if not (lengths > FLOAT_DIGITS).any():
        return FloatAmounts(approx)
    texts.refuse(lengths > _MAX_LENGTH, f"which is past the limit of {_MAX_LENGTH} digits")
    return Decimals(approx, numbers)
