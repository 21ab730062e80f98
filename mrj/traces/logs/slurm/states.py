"""What became of Slurm's jobs: whether they ran, ended or ran again, and what they were given."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from mrj.traces.jobs import Column
from mrj.traces.logs.base import NEVER_STARTED, UNFINISHED, Log
from mrj.traces.logs.repeats import Evidence
from verifier.workloads.empirical.amounts import Mask

# A padded export cuts a state short, and sacct takes the abbreviations too.
_PENDING = "PENDING|PD$"
_PRESENT = f"{_PENDING}|RUNNING|R$|SUSPENDED|S$|COMPLETING|CG$|CONFIGURI|CF$"
_AGAIN = "REQUEUE|RQ$|RESIZING|RS$"
_INTERRUPTED = f"{_AGAIN}|NODE_FAIL|NF$|PREEMPTED|PR$|BOOT_FAIL|BF$"
_WITHDRAWN = "CANCELLED|CA$|DEADLINE|DL$|REVOKED|RV$"


def _among(states: pl.Series, words: str) -> pl.Series:
    return states.str.contains(f"(?i)^(?:{words})").fill_null(False)


def evidence(log: Log, states: pl.Series | None) -> Evidence:
    submission, start = log.cells("Submit"), log.cells("Start", "End")
    if states is None:
        return Evidence(submission=submission, start=start)
    final = ~_among(states, f"{_PRESENT}|{_INTERRUPTED}")
    start = log.cells("Elapsed", "ElapsedRaw") if start is None else start
    if log.find("Start", "End") is None and start is not None:
        # Two runs may well be equally long, so only a finished job's record counts as a copy.
        start = start + states.zip_with(final, pl.Series(np.arange(len(states))).cast(pl.String))
    return Evidence(final, _among(states, _PRESENT), submission, start)


def progress(log: Log, states: pl.Series | None) -> dict[str, Mask]:
    """Older releases give a job that was cancelled in the queue a start, equal to its end."""
    idle = np.zeros(len(log.scan.lines), bool)
    for name, nothing in (("NodeList", "None assigned"), ("AllocTRES", ""), ("AllocCPUS", "0")):
        if (cells := log.cells(name)) is not None:
            idle |= (cells == nothing).to_numpy()
    if (ids := log.cells("JobID")) is not None:
        idle |= ids.str.contains("_[", literal=True).to_numpy()
    if states is None:
        return {NEVER_STARTED: idle}
    return {
        NEVER_STARTED: idle | _among(states, f"{_PENDING}|{_WITHDRAWN}").to_numpy(),
        UNFINISHED: _among(states, f"{_PRESENT}|{_AGAIN}").to_numpy(),
    }


def disagreement(asked: Column, granted: Column) -> Iterator[str]:
    """A note if jobs held more than they asked for, as on nodes that are not shared."""
    wanted, held = asked.amounts.approx, granted.amounts.approx
    both = (held > 0) & ~np.isnan(wanted)
    more = int((held[both] > wanted[both] * 1.001).sum())
    if more and held[both].sum() > 1.01 * wanted[both].sum() > 0:
        low, high = wanted[both].mean(), held[both].mean()
        yield (
            f"{granted.name} disagrees with {asked.name}: {more:,} of {both.sum():,} jobs held "
            f"more than they asked for, and the mean held is {high:.6g} against {low:.6g}, "
            f"{high / low:.3g} times as much. For what they held, use --column {granted.name}."
        )
