"""Reading a trace and bucketing it exactly: against `polars.read_csv`, and with its times."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.harness import Row, best_time, peak_rows
from mrj.traces import read_trace

_GRID = (64, 64)
_COLUMNS = {"column": ["cpu", "memory"]}
_CAPACITIES = {"whole numbers": [128, 786432], "17-digit decimals": [1, 1]}


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for kind in _CAPACITIES:
            yield from _measure(Path(folder, "jobs.csv"), kind)
        yield from _measure_timed(Path(folder, "jobs.csv"))


def _measure(path: Path, kind: str) -> Iterator[Row]:
    capacity = _CAPACITIES[kind]

    def read_and_bucket() -> None:
        read_trace(path, **_COLUMNS, capacity=capacity).masses(_GRID)

    def scan() -> None:
        for buckets in range(1, 501):
            column.masses((buckets,))

    _write(path, kind, 10**6)
    allowed = 5 * best_time(lambda: pl.read_csv(path)) + 0.5
    million = best_time(read_and_bucket)
    unit = "× (5 read_csv + 0.5 s)"
    yield Row(f"10^6 rows of {kind}", million / allowed, unit, at_most=1, seconds=million)

    column = read_trace(path, column="memory", capacity=capacity[1])
    seconds = best_time(scan, 1)
    yield Row(
        f"K = 1 to 500 on one column of {kind}", seconds / million, "× reading", seconds=seconds
    )

    _write(path, kind, 10**7)
    seconds = best_time(read_and_bucket, 2)
    yield Row(f"10^7 rows of {kind}", seconds / million, "× 10^6 rows", at_most=12, seconds=seconds)
    yield from _peak_memory(f"10^7 rows of {kind}", path, {**_COLUMNS, "capacity": capacity}, 2)


def _measure_timed(path: Path) -> Iterator[Row]:
    untimed = {**_COLUMNS, "capacity": _CAPACITIES["whole numbers"]}
    timed = {**untimed, "submit_time": "submit", "start_time": "start", "end_time": "end"}

    def cost(flags: dict, repeats: int) -> float:
        return best_time(lambda: read_trace(path, **flags).work_masses(_GRID), repeats)

    _write_timed(path, 10**6)
    plain, million = cost(untimed, 3), cost(timed, 3)
    case = "10^6 rows with three ISO dates"
    yield Row(case, million / plain, "× the untimed read", at_most=2.5, seconds=million)
    _write_timed(path, 10**7)
    seconds, case = cost(timed, 2), "10^7 rows with three ISO dates"
    yield Row(case, seconds / million, "× 10^6 rows", at_most=12, seconds=seconds)
    yield from _peak_memory(case, path, timed, 3)


def _peak_memory(case: str, path: Path, flags: dict, at_most: float) -> Iterator[Row]:
    work = f"read_trace({str(path)!r}, **{flags!r}).work_masses({_GRID})"
    return peak_rows(f"{case}, peak memory", f"from mrj.traces import read_trace\n{work}", at_most)


def _write_timed(path: Path, rows: int) -> None:
    rng = np.random.default_rng(1)
    cpu, memory = (rng.integers(1, size + 1, rows) for size in _CAPACITIES["whole numbers"])
    submit = 1_700_000_000 + np.cumsum(rng.integers(0, 6, rows))
    start = submit + rng.integers(0, 3600, rows)
    times = {"submit": submit, "start": start, "end": start + rng.integers(1, 86400, rows)}
    dates = {name: pl.from_epoch(pl.Series(values)) for name, values in times.items()}
    frame = pl.DataFrame({"cpu": cpu, "memory": memory, **dates})
    frame.write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%S")


def _write(path: Path, kind: str, rows: int) -> None:
    rng = np.random.default_rng(1)
    if kind == "whole numbers":
        cpu, memory = (rng.integers(1, size + 1, rows) for size in _CAPACITIES[kind])
        pl.DataFrame({"cpu": cpu, "memory": memory}).write_csv(path)
    else:
        pl.DataFrame({"cpu": 1 - rng.random(rows), "memory": 1 - rng.random(rows)}).write_csv(path)
