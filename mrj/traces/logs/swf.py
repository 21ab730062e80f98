"""The Standard Workload Format of the Parallel Workloads Archive, version 2.2."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import polars as pl

from mrj.traces.cells.units import Unit
from mrj.traces.columns.terms import Formula, Term
from mrj.traces.formats.lines import HEAD_BYTES, Lines
from mrj.traces.formats.table import Table
from mrj.traces.jobs import Column
from mrj.traces.logs.base import NEVER_STARTED, Clock, Log, Reckoning
from mrj.traces.request import Request
from verifier.workloads.empirical.amounts import Mask

FIELDS = (
    *("job", "submit_time", "wait_time", "run_time", "allocated_processors", "cpu_time"),
    *("used_memory", "requested_processors", "requested_time", "requested_memory", "status"),
    *("user", "group", "executable", "queue", "partition", "preceding_job", "think_time"),
)
_ALLOCATED, _REQUESTED = 4, 7


class SwfLines(Lines):
    """The 18 fields, and `processors`: those requested, or those allocated where that is -1."""

    title, comment = "an SWF file", ";"
    is_only_reading = True
    names = (*FIELDS, "processors")

    @classmethod
    def matches(cls, data: bytes, name: str) -> bool:
        """Whether the name says so, or the first line that is no comment has 18 numbers."""
        if re.search(r"\.swf(\.\w+)?$", name, re.IGNORECASE):
            return True
        head = data[:HEAD_BYTES]
        first = re.search(rb"^[ \t]*([^;\s].*)", head, re.MULTILINE)
        fields = first[1].split()[: len(FIELDS)] if first else []
        numbers = sum(bool(re.fullmatch(rb"-?[\d.]+", field)) for field in fields)
        return numbers == len(FIELDS) and (b"-1" in fields or head.lstrip().startswith(b";"))

    def prepare(self, request: Request) -> None:
        self.texts = self.texts.str.replace_all(r"\s{2,}|[^\S ]", " ")
        short = self.texts.str.count_matches(" ", literal=True) < len(FIELDS) - 1
        self.refuse(short, f"has fewer than the {len(FIELDS)} fields of SWF")

    def split(self, texts: pl.Series, positions: Sequence[int]) -> list[pl.Series]:
        last = max(_REQUESTED if position == len(FIELDS) else position for position in positions)
        fields = texts.str.split_exact(" ", last).struct.unnest()

        def known(position: int) -> pl.Series:
            if position == len(FIELDS):
                return known(_REQUESTED).fill_null(known(_ALLOCATED))
            cells = fields.to_series(position)
            return cells.set(cells.cast(pl.Float64, strict=False).eq_missing(-1), None)

        return list(map(known, positions))

    def stated(self, label: str) -> str | None:
        """The number in a header line such as `; MaxProcs: 128`, unless such lines disagree."""
        found = self.comments.str.extract(rf"(?i)^;+\s*{label}\s*:\s*([1-9][0-9]*)(?:\s|$)")
        values = found.drop_nulls().unique()
        return values[0] if len(values) == 1 else None


class Swf(Log):
    syntax = SwfLines
    default_column = "processors"
    capacity_name = "MaxProcs"
    missing = "an unknown value (-1)"
    clock = Clock(
        run_time=("run_time",),
        submit_time=("submit_time",),
        wait=("wait_time",),
        units={name: "s" for name in FIELDS if name.endswith("time")},
    )

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        assert isinstance(table, SwfLines)
        if size := table.stated(self.capacity_name):
            self.capacities = {name: size for name in table.names if "processors" in name}
        if (start := table.stated("UnixStartTime")) and len(start) <= 10:
            self.epoch = datetime.fromtimestamp(int(start), UTC)

    def helpers(self, terms: Sequence[Term]) -> Iterable[str]:
        return ("status",)

    def reckon(self) -> Reckoning:
        # Statuses 2 to 4 mark the parts of a job that was swapped out, after a line for the whole.
        partial = self.text("status").is_in(["2", "3", "4"])
        if not partial.any():
            return Reckoning()
        repeat = partial & ~self.text("job").is_first_distinct()
        return Reckoning({"a part of a job that is already counted": repeat.to_numpy()})

    def progress(self) -> dict[str, Mask]:
        cancelled = self.text("status") == "5"
        if cancelled.any():
            cancelled &= self.text("allocated_processors").is_in(["", "0"])
        return {NEVER_STARTED: cancelled.to_numpy()}

    def unit(self, term: Term) -> Unit:
        return Unit("KiB", binary=True) if term.name.endswith("memory") else Unit()

    def remarks(self, formula: Formula, column: Column) -> Iterable[str]:
        for term, *factors in formula:
            if term.name.endswith("memory") and not factors:
                yield (
                    f"SWF gives {term.name} for each processor; a job's total is "
                    f"--column '{term.name}*processors'."
                )
