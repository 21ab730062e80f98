"""Amounts that stay as their text, because a float would lose some of their digits."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl
from numpy.typing import NDArray

from verifier.basics.arrays import Floats
from verifier.workloads.empirical.amounts import Amounts, Indices, group


@dataclass(frozen=True)
class Decimals(Amounts):
    """Decimals with more digits than a float keeps. Each means what is written."""

    approx: Floats
    texts: pl.Series

    def take(self, rows: Indices) -> "Decimals":
        return Decimals(self.approx[rows], self.texts.gather(rows))

    def keys(self) -> NDArray[Any]:
        examples, places = group(self.approx)
        if self.texts.equals(self.texts.gather(examples[places])):
            return places
        return self.texts.rank("dense").to_numpy()

    def fractions(self) -> list[Fraction]:
        # The text of a zero may have an exponent too large to raise ten to.
        pairs = zip(self.approx.tolist(), self.texts, strict=True)
        return [Fraction(Decimal(text) if value else 0) for value, text in pairs]
