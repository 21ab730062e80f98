"""The account of a table's rows: those still in use, and why each of the others is not."""

from collections.abc import Callable

import numpy as np

from mrj.traces.jobs import Origin
from mrj.traces.request import MAX_ROWS
from verifier.basics.errors import InputError, LimitError
from verifier.workloads.base import LeftOut, RowCounts
from verifier.workloads.empirical.amounts import Amounts, Indices, Mask

_LINES_SHOWN = 5


class Ledger:
    """A row is left out for the first reason that applies. One that stands for n counts as n."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.kept = np.ones(len(origin.lines), bool)
        self.left_out: list[LeftOut] = []
        self.notes = list(origin.notes)
        if not len(self.kept):
            raise InputError(f"{origin.name} has no rows")
        for reason, rows in origin.not_jobs.items():
            self.leave_out(reason, rows)

    def leave_out(self, reason: str, rows: Mask) -> None:
        rows = rows & self.kept
        if rows.any():
            lines = tuple(self.origin.lines[rows][:_LINES_SHOWN].tolist())
            self.left_out.append(LeftOut(reason, self.count(rows), lines))
            self.kept &= ~rows
        if not self.kept.any():
            reasons = "; ".join(f"{rows.count:,} with {rows.reason}" for rows in self.left_out)
            raise InputError(f"{self.origin.name} has no usable row: {reasons}")

    def count(self, rows: Mask) -> int:
        return int((rows if self.origin.copies is None else self.origin.copies[rows]).sum())

    @property
    def counts(self) -> RowCounts:
        used = self.count(self.kept)
        read = used + sum(rows.count for rows in self.left_out)
        return RowCounts(read, used, tuple(self.left_out))

    @property
    def rows(self) -> Indices:
        """The row of each job in use."""
        rows, copies = np.flatnonzero(self.kept), self.origin.copies
        if copies is None:
            return rows
        if self.count(self.kept) > max(len(rows), MAX_ROWS // 5):
            raise LimitError(
                f"the rows of {self.origin.name} stand for over {MAX_ROWS // 5:,} jobs, which is "
                "past the limit; export a part of it"
            )
        return np.repeat(rows, copies[rows])

    def used(self, amounts: Amounts) -> Amounts:
        whole = self.origin.copies is None and self.kept.all()
        return amounts if whole else amounts.take(self.rows)

    def among_kept(self, test: Callable[[Amounts], Mask], amounts: Amounts) -> Mask:
        if self.kept.all():
            return test(amounts)
        found = np.zeros(len(self.kept), bool)
        found[self.kept] = test(amounts.take(np.flatnonzero(self.kept)))
        return found

    def first(self, rows: Mask) -> str:
        return f"{self.origin.place} {self.origin.lines[rows.argmax()]}"
