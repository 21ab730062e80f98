"""Service options as arrays."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sim.engine.compiling import Indices
from verifier.buckets.grid import JobType
from verifier.buckets.option import Option

MAX_SLOTS = 2**30
"""A larger count is cut to this, which is more jobs than a run can hold at once."""

Row = tuple[tuple[int, int], ...]
"""Pairs of an index and a count."""


class Rows(NamedTuple):
    """A sparse matrix of counts. Row r is the entries from begin[r] up to begin[r + 1]."""

    begin: Indices
    column: Indices
    amount: Indices


def pack(rows: Sequence[Sequence[tuple[int, int]]]) -> Rows:
    column, amount = np.array([entry for row in rows for entry in row], np.int64).reshape(-1, 2).T
    begin, amount = np.cumsum([0, *map(len, rows)]), np.minimum(amount, MAX_SLOTS)
    return Rows(*(each.astype(np.uint32) for each in (begin, column, amount)))


def numbered(options: Iterable[Option], types: Sequence[JobType]) -> list[Row]:
    """The options with each type replaced by its index, less the types that never arrive."""
    index = {job_type: number for number, job_type in enumerate(types)}
    return [
        tuple((index[job_type], count) for job_type, count in option if job_type in index)
        for option in options
    ]
