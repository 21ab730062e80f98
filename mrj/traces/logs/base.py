"""What a table means. A plain table has one job in each row; a scheduler's log has its own rules.

A log format is a subclass of `Log` in this package, and one line in `LOGS`.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from types import MappingProxyType
from typing import ClassVar

import numpy as np
import polars as pl

from mrj.traces.cells.names import resource_kind
from mrj.traces.cells.units import Unit
from mrj.traces.columns.keys import inside
from mrj.traces.columns.lists import are_quarters
from mrj.traces.columns.quantities import Texts, parse
from mrj.traces.columns.terms import Formula, Term, candidates, first_term, resolve
from mrj.traces.formats.lines import Lines
from mrj.traces.formats.scan import Scan
from mrj.traces.formats.table import Table
from mrj.traces.jobs import Column
from verifier.workloads.empirical.amounts import Indices, Mask

NEVER_STARTED = "a job that never started"
UNFINISHED = "a job that has not finished"


@dataclass(frozen=True)
class Clock:
    """The names of a format's time columns, the best first, and the `units` of plain numbers."""

    run_time: tuple[str, ...] = ()
    start_time: tuple[str, ...] = ()
    end_time: tuple[str, ...] = ()
    submit_time: tuple[str, ...] = ()
    wait: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None


@dataclass(frozen=True)
class Merge:
    """Each of `rows` belongs to the job in the row `into`, and is then left out for `reason`."""

    rows: Indices
    into: Indices
    reason: str

    @classmethod
    def of(cls, frame: pl.DataFrame, reason: str) -> "Merge | None":
        """From the columns `row` and `into`. None if every row is its own job."""
        others = frame.filter(pl.col("row") != pl.col("into"))
        rows, into = (others[name].to_numpy().astype(np.intp) for name in ("row", "into"))
        return cls(rows, into, reason) if len(rows) else None


@dataclass
class Reckoning:
    """How rows make jobs. The amounts of `parts` add up, and so do the run times of `attempts`."""

    not_jobs: dict[str, Mask] = field(default_factory=dict)
    copies: Indices | None = None
    parts: Merge | None = None
    attempts: Merge | None = None
    notes: list[str] = field(default_factory=list)

    def skipped(self, count: int) -> Mask:
        """The rows whose cells mean nothing, and so are not parsed."""
        return np.logical_or.reduce([np.zeros(count, bool), *self.not_jobs.values()])

    def left_out(self, count: int) -> dict[str, Mask]:
        merges = filter(None, (self.attempts, self.parts))
        merged = {merge.reason: np.bincount(merge.rows, minlength=count) > 0 for merge in merges}
        return self.not_jobs | merged


class Log:
    """The plain table, and the defaults of every format."""

    syntax: ClassVar[type[Lines] | None] = None
    """How the lines are split, for a format that is no ordinary table."""

    clock = Clock()
    epoch: datetime | None = None
    """The date that submissions count from, if they are offsets and the file states it."""

    default_column: str | None = None
    suggested: tuple[str, ...] = ()
    """The columns that are likeliest to be a requirement, the best first."""

    capacities: Mapping[str, str] = MappingProxyType({})
    """The capacities that the file itself states, by column, under the name `capacity_name`."""

    capacity_name = ""
    missing = "a missing value"
    binary = False
    """Whether every prefix is a power of 1024. If not, that holds only for `binary_terms`."""

    binary_terms: Collection[Term] = ()

    only_machines = False
    """Whether the format is told only in a list of machines, and counts them by its own rules."""

    advice = ""
    """The end of a sentence on how to list machines with the columns that are needed."""

    free_labels = True
    """Whether a total may be labelled in any column, and not only in a row's first filled cell."""

    def __init__(self, table: Table) -> None:
        self.table, self.scan = table, Scan(table)
        self.reckoning = Reckoning()

    @classmethod
    def recognises(cls, table: Table) -> bool:
        return cls.syntax is not None and isinstance(table, cls.syntax)

    def aliases(self, typed: str) -> Iterable[str]:
        """The columns that a name which the table lacks may be short for, the best first."""
        return ()

    def candidates(self) -> list[Term]:
        """The columns that could be requirements."""
        return candidates(self.table)

    def helpers(self, terms: Sequence[Term]) -> Iterable[str]:
        """The columns that the methods below are likely to read, besides `terms`."""
        return ()

    def reckon(self) -> Reckoning:
        return Reckoning()

    def progress(self) -> dict[str, Mask]:
        """The jobs that are `NEVER_STARTED` or `UNFINISHED`, where the times may not show it."""
        term = None if self.syntax else self.find("state", "status")
        if term is None or not any(map(str.isalpha, self.table.first_cells(term.position))):
            return {}
        states = self.scan[term.position].fill_null("")
        waiting, present = (
            states.str.contains(rf"(?i)^\s*(?:{words})\s*$").to_numpy()
            for words in ("pending|queued", "pending|queued|running|suspended")
        )
        return {NEVER_STARTED: waiting, UNFINISHED: present}

    def texts(self, term: Term) -> Texts:
        """A term's cells in the rows that may be jobs."""
        texts = self.whole_cells(term)
        if term.key is None:
            return texts
        return inside(texts, self.table.names[term.position], term.key)

    def may_list(self, texts: Texts) -> bool:
        """Whether a cell such as 1,2 may well be a list, and not a decimal."""
        table = self.table
        if table.separator != " ":
            return False
        # Requests of these are small whole numbers, and it is a program that writes capitals.
        counted = resource_kind(texts.name) in ("CPUs", "GPUs")
        printed = all(map(str.isupper, table.names))
        return not table.has_header or (counted and (printed or not are_quarters(texts)))

    def unit(self, term: Term) -> Unit:
        """What a number with no suffix means."""
        shown = self.table.units.get(term.position)
        unit = Unit(shown) if shown else Unit.named_in(term.key or term.name)
        return replace(unit, binary=self.binary or term in self.binary_terms)

    def column(self, term: Term, texts: Texts, decimal: str) -> Column:
        return replace(parse(texts, self.unit(term), decimal), missing=self.missing)

    def remarks(self, formula: Formula, column: Column) -> Iterable[str]:
        """Notes on a resource that may not mean what it seems to. Nothing here stops a read."""
        return ()

    def resolve(self, typed: str, flag: str = "--column") -> Formula:
        return resolve(self.table, typed, self.aliases, flag)

    def find(self, *names: str) -> Term | None:
        """The first of these columns that the table has exactly one of."""
        return first_term(self.table, (name for name in names if len(self.table.find(name)) < 2))

    def cells(self, *names: str) -> pl.Series | None:
        """The stripped text, in every row, of the first of these columns that the table has."""
        term = self.find(*names)
        return None if term is None else self.scan[term.position].str.strip_chars().fill_null("")

    def text(self, name: str) -> pl.Series:
        """`cells`, of a column that the format always has."""
        return self.scan[self.table.names.index(name)].fill_null("")

    def whole_cells(self, term: Term) -> Texts:
        cells = self.blanked(self.scan[term.position])
        return Texts(term.name, cells, self.scan.lines, self.table, self.table.typed)

    def blanked(self, cells: pl.Series) -> pl.Series:
        if not self.reckoning.not_jobs:
            return cells
        return cells.clone().set(pl.Series(self.reckoning.skipped(len(cells))), None)
