"""`mrj bounds`: the theorems' explicit K beside the K that is really needed."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Unpack

from mrj.arguments import LoadArg, RateArg, TimeLimitArg, WorkloadArg
from mrj.display import Block, Table, number
from mrj.inputs import read_workload
from mrj.rates import arrival_rate
from mrj.reading import Reading
from mrj.result import Exit, WorkloadResult, about
from mrj.sentences import (
    rate_text,
)
from verifier.basics.pacing import Deadline, Progress, silent
from verifier.theorems.applied import Bound, compared_bounds, count_text, stated_bounds

EXAMPLES = ["mrj bounds 'triangular(0,0,1)' --rate 2.7"]


@dataclass(frozen=True, kw_only=True, repr=False)
class BoundsResult(WorkloadResult):
    """One row for each formula. `complete` is false if the time limit cut a comparison short."""

    rate: Fraction
    bounds: tuple[Bound, ...]
    complete: bool

    @property
    def exit_code(self) -> int:
        return Exit.YES if self.complete else Exit.UNDECIDED

    def _summary(self) -> list[Block]:
        cut_short = ["The time limit cut the comparison short; raise --time-limit."]
        return [
            self._headline(),
            self._figures(),
            self._reasons(),
            *cut_short * (not self.complete),
        ]

    def _figures(self) -> Table:
        columns = ["Result", "Case", "Set", "Gives", "At that K", "Minimal K", "Ratio"]
        return Table("", columns, [_cells(row) for row in self.bounds if row.applies], "lllrlrr")

    def _reasons(self) -> Table:
        rows = [
            [f"{b.theorem}, {b.case}", "yes" if b.applies else "no", b.reason] for b in self.bounds
        ]
        return Table("", ["Result", "Applies", "Why"], rows)

    def _headline(self) -> str:
        rate = f"At {rate_text(self.rate)}"
        given = [(row.K[0], index) for index, row in enumerate(self.bounds) if row.K]
        if not given:
            return f"{rate}, none of the paper's formulas for K applies."
        buckets, best = min(given)[0], self.bounds[min(given)[1]]
        enough = (
            f", where K = {best.minimal_K[0]} is the least that works with the set {best.options}"
            if best.minimal_K
            else ""
        )
        return (
            f"{rate}, the paper's best formula is {best.theorem}'s K = "
            f"{count_text(buckets)}{enough}."
        )


def _cells(row: Bound) -> list[str]:
    return [
        row.theorem,
        row.case,
        row.options or "",
        f"K = {count_text(row.K[0])}" if row.K else number(row.value),
        (row.verdict or "").replace("too_large", "too large to solve"),
        str(row.minimal_K[0]) if row.minimal_K else "not found" * bool(row.K),
        _ratio(row.ratio) if row.ratio else "",
    ]


def _ratio(ratio: Fraction) -> str:
    return number(ratio, 3) if ratio < 1000 else count_text(round(ratio))


def bounds(
    workload: WorkloadArg,
    *,
    rate: RateArg = None,
    load: LoadArg = None,
    time_limit: TimeLimitArg = 60,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> BoundsResult:
    """Compare each explicit K in the paper with the minimal K.

    The theorems' hypotheses are decided for this workload, and each K that applies is certified.

    >>> row = bounds("triangular(0,0,1)", rate=2.7).bounds[0]
    >>> row.theorem, row.K, row.verdict, row.minimal_K
    ('Theorem 4', (32,), 'stable', (16,))
    """
    deadline = Deadline.after(time_limit)
    with deadline.or_give_up("deciding the theorems' hypotheses"):
        law = read_workload(workload, reading)
        arrivals, note = arrival_rate(law, rate, load)
        rows = stated_bounds(law, arrivals)
    with deadline.at_the_latest():
        rows = compared_bounds(law, arrivals, deadline, progress, rows)
    unfinished = any(
        row.K and (not row.minimal_K or row.verdict in ("undecided", None)) for row in rows
    )
    complete = not (deadline.passed and unfinished)
    return BoundsResult(**about(law, note), rate=arrivals, bounds=tuple(rows), complete=complete)
