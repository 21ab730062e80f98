"""The tables of `kubectl get -o custom-columns`, which list a value for each container."""

import polars as pl

from mrj.traces.cells.names import folded, resource_kind
from mrj.traces.columns.lists import are_quarters
from mrj.traces.columns.quantities import Texts
from mrj.traces.columns.terms import Term
from mrj.traces.formats.table import Table
from mrj.traces.jobs import Column
from mrj.traces.logs.base import Log, Merge, Reckoning

_NONE = "<none>"


class Kubectl(Log):
    @classmethod
    def recognises(cls, table: Table) -> bool:
        if table.typed or table.separator == ";":
            return False
        capitals = table.has_header and all(name.isupper() for name in table.names)
        alone = len(table.names) == 1 and resource_kind(table.names[0]) is not None
        return (
            (capitals and ("NAME" in table.names or alone))
            or not {"pod", "namespace"}.isdisjoint(map(folded, table.names))
            or any(_NONE in cell for row in table.sample for cell in row)
        )

    def reckon(self) -> Reckoning:
        """`kubectl top pods --containers` has a row for each container."""
        found = Reckoning()
        container = ("container", "container_name", *["NAME"] * ("POD" in self.table.names))
        if not (self.find("pod") and self.find(*container)):
            return found
        keys = {
            name: cells for name in ("namespace", "pod") if (cells := self.cells(name)) is not None
        }
        frame = pl.DataFrame({**keys, "container": self.cells(*container)}).with_row_index("row")
        frame = frame.filter(pl.Series(~self.reckoning.skipped(len(frame))), pl.col("pod") != "")
        # A container that comes twice is a series of samples, or its pod's name is used again.
        if frame.drop("row").is_duplicated().any():
            return found
        frame = frame.with_columns(into=pl.col("row").first().over(list(keys)))
        found.parts = Merge.of(frame, "a container, added to the first of its pod")
        return found

    def may_list(self, texts: Texts) -> bool:
        named = not self.table.has_header or resource_kind(texts.name) is not None
        return self.table.separator == " " or (named and not are_quarters(texts))

    def column(self, term: Term, texts: Texts, decimal: str) -> Column:
        """A pod with no request of a resource is scheduled as if it needed none."""
        cells = texts.cells.str.strip_chars().replace(_NONE, "0")
        changed = texts.cells.str.contains(_NONE, literal=True).any()
        return super().column(term, texts.with_cells(cells) if changed else texts, decimal)
