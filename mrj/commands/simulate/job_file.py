"""`simulate -o`: a table with a row for each job, written a little at a time."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from verifier.basics.errors import InputError, LimitError
from verifier.basics.files import PathLike, check_writable, replacing
from verifier.basics.pacing import Progress
from verifier.workloads.base import Workload

if TYPE_CHECKING:
    import polars as pl

    from sim.ledger import Ledger
    from sim.outcome import Measured
    from sim.replay import Log

FORMAT, VERSION = "mrj-jobs", 1
MAX_ROWS = 10**9

_SUFFIXES = (".csv", ".parquet")


def check_job_file(path: PathLike | None, jobs: Any) -> None:
    if path is None:
        return
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"the jobs are written as CSV or Parquet, so end {path} in .csv or .parquet"
        )
    if isinstance(jobs, int | float) and jobs > MAX_ROWS:
        raise LimitError(f"-o can write at most {MAX_ROWS:.0e} jobs")


@contextmanager
def job_ledger(path: PathLike | None, workload: Workload) -> Iterator["Ledger | None"]:
    """Its scratch file has no name, so that nothing is left of it however the process ends."""
    from sim.ledger import Ledger

    if path is None:
        yield None
        return
    try:
        with tempfile.TemporaryFile(dir=check_writable(path).parent) as scratch:
            yield Ledger(scratch, workload.resources)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_jobs(
    path: PathLike | None,
    ledger: "Ledger | None",
    workload: Workload,
    outcome: "Measured",
    progress: Progress,
    log: "Log | None" = None,
) -> None:
    if path is None or ledger is None:
        return
    types = np.array(outcome.history.types, np.int64)
    table = partial(_table, types, workload.fleet.size > 1, log)

    def tables() -> Iterator["pl.DataFrame"]:
        for first, records in ledger.chunks():
            progress(f"Writing {path}", first, ledger.rows)
            yield table(first, records)

    with replacing(path) as stream:
        if Path(path).suffix.lower() == ".csv":
            for index, each in enumerate(tables()):
                stream.write(each.write_csv(include_header=not index).encode())
        else:
            _sink_parquet(tables(), stream)


def _sink_parquet(tables: Iterator["pl.DataFrame"], stream: Any) -> None:
    import polars as pl
    from polars.io.plugins import register_io_source

    first = next(tables)
    source = register_io_source(lambda *_: chain([first], tables), schema=first.schema)
    try:
        source.sink_parquet(stream, row_group_size=len(first))
    except pl.exceptions.PolarsError as error:
        raise OSError(0, str(error).splitlines()[0]) from error


def _table(
    types: np.ndarray, on_fleet: bool, log: "Log | None", first: int, records: np.ndarray
) -> "pl.DataFrame":
    import polars as pl

    from sim.engine.tally import ROUNDING

    response = records["finish"] - records["arrival"]
    wait = response - records["duration"]
    columns: dict[str, Any] = {"job": np.arange(first, first + len(records)) + 1}
    columns |= {name: records[name] for name in ("arrival", "start", "finish", "duration")}
    columns |= {
        "wait": np.where(wait <= ROUNDING * records["finish"], 0, wait),
        "response": response,
    }
    for name, values in (("need", records["need"]), ("type", types[records["type"]])):
        names = [f"{name}_{n}" for n in range(1, values.shape[1] + 1)]
        columns |= zip(names if len(names) > 1 else [name], values.T, strict=True)
    if on_fleet:
        columns["server"] = records["server"].astype(np.int64) + 1
    if log is not None:
        rows = log.rows[first : first + len(records)]
        columns["row"] = rows + 1
        if log.timeline.wait is not None:
            columns["recorded_wait"] = log.timeline.wait[rows]
    table = pl.DataFrame(columns, nan_to_null=True)
    if on_fleet:
        table = table.with_columns(pl.when(pl.col("start").is_not_null()).then("server"))
    return table.with_columns(format=pl.lit(FORMAT), version=pl.lit(VERSION))
