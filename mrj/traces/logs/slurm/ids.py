"""What Slurm's job IDs say about a row: a step, a range of array tasks, or a part of a job."""

import re
from collections import defaultdict
from itertools import chain

import numpy as np
import polars as pl

from mrj.traces.columns.quantities import Texts
from mrj.traces.logs.base import Merge, Reckoning
from verifier.workloads.empirical.amounts import Indices, Mask

STEP = "a job step, not a job"

_MAX_COMPARED = 10**6
_RANGE = r"([0-9]{1,9})(?:-([0-9]{1,9})(?::([1-9][0-9]{0,8}))?)?"


def steps(ids: pl.Series, from_sacct: bool) -> Mask:
    """Steps, such as 123.batch and 123.0, run inside the resources of job 123.

    Where every ID is like 123.0, they are jobs whose IDs were saved as floats.
    """
    found = ids.str.contains(r"\.(?:batch|extern|interactive)$|^[0-9][0-9_+]*\.[a-z0-9]*\+$")
    if found.any() or (from_sacct and ids.str.contains(r"^[0-9][^.]*$").any()):
        found |= ids.str.contains(r"^[0-9][^.]*\.[0-9]+(?:\+[0-9]+)?$")
    return found.to_numpy()


def owners(ids: pl.Series, are_steps: Mask, attempts: Merge | None) -> Indices:
    """For each row, the row of its job; a step with none is its own."""
    frame = pl.DataFrame({"job": ids.str.replace(r"\..*", ""), "step": are_steps}).with_row_index()
    jobs = pl.when(~pl.col("step")).then("index")
    nearest = pl.coalesce(
        jobs.forward_fill().over("job"), jobs.backward_fill().over("job"), "index"
    )
    last = np.arange(len(ids))
    if attempts:
        last[attempts.rows] = attempts.into
    return last[frame.select(nearest).to_series().to_numpy()]


def count_tasks(reckoning: Reckoning, ids: Texts, apart: bool = False) -> None:
    """Tasks of an array that have not started share a row, such as 812_[2-100%10].

    The tasks may stand `apart` from the job's ID, in a column of their own: 2-100%10.
    """
    if apart:
        ranges = ids.cells.str.extract(r"^\s*\[?([0-9]+[-,][^\s\]]*)") + "]"
    else:
        ranges = ids.cells.str.extract(r"^[0-9]+_\[(.*)$")
    if not ranges.count():
        return
    counts = {text: sum(map(len, _tasks(text))) for text in ranges.drop_nulls().unique()}
    ids.refuse(
        ranges.is_in([text for text, count in counts.items() if not count]),
        "whose range of array tasks is cut short; export again with --array, or with "
        "SLURM_BITSTR_LEN=0 and -P",
    )
    copies = ranges.replace_strict(counts, default=1, return_dtype=pl.Int64)
    reckoning.copies = copies.to_numpy(writable=True)
    if not apart and not ids.table.find("Cluster"):
        _count_once(reckoning, reckoning.copies, ids.cells)
    listed = ranges.is_not_null().to_numpy() & ~reckoning.skipped(len(ranges))
    rows, tasks = int(listed.sum()), reckoning.copies[listed].sum()
    reckoning.notes.append(
        f"Ranges of array tasks count as one row for each task: {tasks:,} tasks on {rows:,} "
        f"{ids.table.place}{'s' * (rows > 1)}."
    )


def _count_once(reckoning: Reckoning, copies: Indices, ids: pl.Series) -> None:
    """In exports that overlap, a task of a range may have a row of its own, or a later range."""
    parts = ids.str.extract_groups(r"^(?<array>[0-9]+)_(?<range>\[)?(?<task>[0-9]{1,9})")
    frame = parts.struct.unnest().with_row_index("row").drop_nulls("task")
    task, ranged = pl.col("task").cast(pl.Int64), pl.col("range").is_not_null()
    # Tasks start in order, so in one export few are past the start of their array's range.
    frame = frame.filter(task >= pl.when(ranged).then(task).min().over("array"))
    frame = frame.filter(pl.len().over("array") > 1).select("row", "array", task, ranged)
    if frame.is_empty() or copies[frame.filter("range")["row"]].sum() > _MAX_COMPARED:
        return
    seen: dict[str, set[int]] = defaultdict(set)
    for row, array, first, is_range in frame.reverse().sort("range", maintain_order=True).rows():
        tasks = set(chain(*_tasks(ids[row].partition("[")[2]))) if is_range else {first}
        copies[row] = len(tasks - seen[array]) if is_range else 1
        seen[array] |= tasks
    if not copies.all():
        reckoning.not_jobs["a range of tasks that have later records"] = copies == 0
        copies[copies == 0] = 1


def _tasks(text: str) -> list[range]:
    """The tasks that follow the bracket, or none if they cannot be told.

    >>> _tasks("2-100%10]"), _tasks("1,4-10:3]"), _tasks("1,4,..."), _tasks("1-10")
    ([range(2, 101)], [range(1, 2), range(4, 11, 3)], [], [])
    """
    listed = re.match(r"([^%\]]*)[%\]]", text)
    parts = [re.fullmatch(_RANGE, part) for part in listed[1].split(",")] if listed else [None]
    found = [range(int(p[1]), int(p[2] or p[1]) + 1, int(p[3] or 1)) for p in parts if p]
    return found if len(found) == len(parts) and all(found) else []


def join_components(reckoning: Reckoning, ids: pl.Series, jobs: Mask) -> None:
    """The components of a heterogeneous job, 10+0 and 10+1, start together and are one job."""
    frame = pl.DataFrame({"id": ids, "job": ids.str.extract(r"^([0-9]+)\+[0-9]+$")})
    frame = frame.with_row_index("row").filter(pl.Series(jobs), pl.col("job").is_not_null())
    # An ID that is used again belongs to a later job.
    frame = frame.with_columns(use=pl.col("row").cum_count().over("id"))
    frame = frame.with_columns(into=pl.col("row").first().over("job", "use"))
    reckoning.parts = Merge.of(frame, "a component of a heterogeneous job, added to its first")
