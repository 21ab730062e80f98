"""Several records of one job: a job that was requeued, or a record that two exports share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from mrj.traces.logs.base import Merge, Reckoning
from verifier.workloads.empirical.amounts import Mask


@dataclass(frozen=True)
class Evidence:
    """What tells the records of one ID apart, in every row. Whatever a log lacks is None.

    A record that is `final` ended its job, so a later one with another `submission` is a new job
    under the same ID. Records with the same `start` are one run, and so is a `snapshot` of a job
    that was still in the system with the record after it.
    """

    final: pl.Series | None = None
    snapshot: pl.Series | None = None
    submission: pl.Series | None = None
    start: pl.Series | None = None


def merge_repeats(
    reckoning: Reckoning,
    keys: Sequence[pl.Series],
    jobs: Mask,
    evidence: Callable[[], Evidence],
) -> None:
    """Among the rows marked `jobs`, let the last record with each key stand for the job."""
    ids = pl.DataFrame({f"key {index}": key for index, key in enumerate(keys)})
    frame = ids.with_row_index("row").filter(pl.Series(jobs))
    frame = frame.filter(pl.struct(ids.columns).is_duplicated())
    if frame.is_empty():
        return
    known = {name: cells for name, cells in vars(evidence()).items() if cells is not None}
    frame = frame.with_columns(**{name: cells[frame["row"]] for name, cells in known.items()})

    def flag(name: str, otherwise: bool) -> pl.Expr:
        return pl.col(name) if name in known else pl.lit(otherwise)

    def as_next(name: str, otherwise: pl.Expr) -> pl.Expr:
        column = pl.col(name)
        return (column == column.shift(-1).over(ids.columns)) if name in known else otherwise

    same_run = flag("snapshot", False) | as_next("start", flag("final", False))
    same_job = ~flag("final", False) | as_next("submission", as_next("start", pl.lit(True)))
    frame = frame.with_columns(
        same_run=same_run.fill_null(False),
        last=pl.struct(ids.columns).is_last_distinct() | ~same_job.fill_null(True),
    )
    into = pl.when("last").then("row").backward_fill().over(ids.columns)
    earlier = frame.with_columns(into=into).filter(~pl.col("last"))
    copies, runs = earlier.filter("same_run"), earlier.filter(~pl.col("same_run"))
    repeated = np.bincount(copies["row"].to_numpy(), minlength=len(jobs)) > 0
    reckoning.not_jobs["a repeated record of one run"] = repeated
    reckoning.attempts = Merge.of(runs, "an earlier run of a requeued job")
    if reckoning.attempts:
        count = runs["into"].n_unique()
        reckoning.notes.append(
            f"{count:,} job{' was' if count == 1 else 's were'} requeued, {len(runs):,} "
            f"time{'s' * (len(runs) > 1)} in all. Each counts once, at the size of its last "
            "record; its run time is that of all its runs."
        )
