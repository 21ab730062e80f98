"""A sweep's rows as curves of the mean response time, with the seeds pooled."""

import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sim.statistics import across
from sim.sweep.rows import SKIPPED, Row


@dataclass(frozen=True)
class Mean:
    """One rate of one curve. `ci` is the 95% interval of `mean_response`.

    The verdict is "inconclusive" unless all seeds give the same. There is no mean if any was
    unstable, since an average over the others would be too low.
    """

    rate: float
    load: float | None
    verdict: str
    mean_response: float | None
    ci: tuple[float, float] | None


@dataclass(frozen=True)
class Curve:
    workload: str
    label: str
    means: tuple[Mean, ...]


def curves(rows: Iterable[Row]) -> tuple[Curve, ...]:
    """A curve for each workload and label, in order of appearance, without skipped points."""
    groups: dict[tuple[str, str], dict[float, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row.verdict != SKIPPED:
            groups[row.workload, row.label][row.rate].append(row)
    return tuple(
        Curve(workload, label, tuple(_pooled(by_rate[rate]) for rate in sorted(by_rate)))
        for (workload, label), by_rate in groups.items()
    )


def _pooled(rows: Sequence[Row]) -> Mean:
    """One seed keeps its interval by batch means. Several get Student's, across the seeds."""
    first, verdicts = rows[0], {row.verdict for row in rows}
    verdict = first.verdict if len(verdicts) == 1 else "inconclusive"
    values = [row.mean_response for row in rows if row.mean_response is not None]
    if len(values) < len(rows):
        return Mean(first.rate, first.load, verdict, None, None)
    mean, low, high = statistics.fmean(values), first.ci_low, first.ci_high
    if len(rows) > 1:
        low, high = across(values).interval()
    interval = None if low is None or high is None else (max(low, 0.0), high)
    return Mean(first.rate, first.load, verdict, mean, interval)
