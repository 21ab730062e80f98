"""What `mrj capacity` answers, in each of its forms."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from mrj.display import Block, Table, between, number, per_hour, percent, time_span, with_fraction
from mrj.result import Exit, Real
from mrj.sentences import (
    STRANDED,
    grade_sentence,
    on_buckets,
    on_servers,
    run_times,
)
from mrj.system import SystemResult, buckets_in
from mrj.tables import bottleneck_blocks, fleet_blocks, packing_blocks
from mrj.witnesses import Price, WeightedOption
from verifier.basics.rationals import Interval
from verifier.buckets.grid import MAX_BUCKETS, Grid, grid_text
from verifier.buckets.sizes import buckets_text
from verifier.stability.curve import CurvePoint

_ONE_FIGURE = 1 + Fraction(2, 10**7)
_STRANDED_ROWS = (
    "Sizes round up and capacities round down. Where a figure is 0, or starts from 0, some jobs "
    "then fit no server."
)
_BASES = {
    "exact": "exact",
    "enclosed": "rigorous bounds",
    "numerical": "computed numerically",
    "simulated": "simulated",
}


@dataclass(frozen=True)
class PolicyLimit:
    """One policy's highest stable rate. With the grade "simulated", nothing here is proved.

    `given_away` bounds the share of λ* that the policy does not reach.
    """

    policy: str
    label: str
    grade: str
    max_rate: Real | None
    low: Real
    high: Real
    given_away: tuple[float, float]


@dataclass(frozen=True, kw_only=True, repr=False)
class CapacityResult(SystemResult):
    """On one set of buckets, `low` and `high` bound `max_rate`. Otherwise they bracket λ*.

    For a bracket, the grid `low_K`, or else `sizes`, carries every rate below `low`, and prices on
    `high_K` rule out `high`. For a range, `curve` has each max_rate. `complete` is false if a limit
    was reached first. For `policies`, the first one's limit stands in `low`, `high` and `max_rate`,
    and λ* is between `boundary_low` and `boundary_high`.

    `least_backlog` is in seconds of the whole system's time. It occurs `least_backlog_at` seconds
    after the first submission, which is `least_backlog_date` if the log has dates.
    """

    low: Real
    high: Real
    complete: bool
    grade: str | None = None
    K: Grid | None = None
    options: str | None = None
    max_rate: Real | None = None
    beta: tuple[WeightedOption, ...] | None = None
    bottleneck: tuple[Price, ...] = ()
    low_K: Grid | None = None
    high_K: Grid | None = None
    curve: tuple[CurvePoint, ...] | None = None
    least_backlog: float | None = None
    least_backlog_at: float | None = None
    least_backlog_date: str | None = None
    policy: str | None = None
    policies: tuple[PolicyLimit, ...] = ()
    boundary_low: Fraction | None = None
    boundary_high: Fraction | None = None

    @property
    def exit_code(self) -> int:
        return Exit.YES if self.complete else Exit.UNDECIDED

    def _summary(self) -> list[Block]:
        if self.curve is not None:
            return self._curve(self.curve)
        if self.policies:
            return self._policies()
        if self.options is None:
            headline, *details = self._bracket()
            name = "λ*" if self.max_rate else "the lower end"
        else:
            headline, *details = self._on_buckets(self.options)
            name = "max_rate" if self.max_rate else "the lower bound"
        return [
            headline,
            *details,
            *run_times(self, None, self.max_rate or self.low, name),
            *self._backlog(),
            *fleet_blocks(self, self.max_rate or self.low, self.max_rate is not None),
            *(packing_blocks(self, self.beta) if self.beta else []),
            *bottleneck_blocks(self, self.bottleneck),
            *([grade_sentence(self.grade)] if self.grade else []),
        ]

    def _between(self) -> str:
        return _between(self.low, self.high, 7)

    def _policies(self) -> list[Block]:
        boundary = _between(self.boundary_low or 0, self.boundary_high or 0, 5)
        rows = [
            (each.label, self._limit(each), _lost(each), _BASES[each.grade])
            for each in self.policies
        ]
        (label, limit, lost, basis), *others = rows
        blocks: list[Block] = [
            f"{label} is stable below {limit}{on_servers(self)} ({basis}).",
            f"λ* is {boundary}, so it gives away {lost}.",
        ]
        if others:
            columns = ("Policy", "Stable below", "Gives away", "Basis")
            blocks = [f"λ* is {boundary}{on_servers(self)}.", Table("", columns, rows, "lrrl")]
        grades = {each.grade == "simulated" for each in self.policies}
        notes = {
            True: "A simulated limit is the throughput of a full queue, with a 95% interval that "
            "also allows for its trend. It is evidence, not proof.",
            False: "FCFS's limit is for exponential durations.",
        }
        return [
            *blocks,
            *(notes[simulated] for simulated in sorted(grades)),
            *["The time limit was reached."] * (not self.complete),
        ]

    def _limit(self, each: PolicyLimit) -> str:
        if each.grade == "simulated":
            text = f"{number(each.max_rate, 4)} ({number(each.low, 4)} to {number(each.high, 4)})"
        elif each.max_rate:
            text = with_fraction(each.max_rate, 7)
        else:
            text = f"a rate {_between(each.low, each.high, 6)}"
        seconds = self.mean_duration
        return text + (f", or {per_hour(each.max_rate or each.low, seconds)}" if seconds else "")

    def _on_buckets(self, options: str) -> list[Block]:
        setting = on_buckets(self, options) + on_servers(self)
        if not self.high:
            return [f"max_rate is 0 {setting}.", STRANDED]
        if self.max_rate is not None and self.high <= self.low * _ONE_FIGURE:
            return [
                f"max_rate is {with_fraction(self.max_rate, 10)} {setting}.",
                "Every lower rate is stable; that rate and every higher one is not.",
            ]
        if not self.complete:
            limit = "The time limit was reached."
        elif self.grade == "exact":
            limit = (
                "Every rate below the lower bound is stable. No short proof gives closer bounds."
            )
        else:
            limit = "The masses allow no closer bounds."
        return [f"max_rate is {self._between()} {setting}.", limit]

    def _bracket(self) -> list[Block]:
        headline = f"The stability boundary λ*, over all policies{on_servers(self)}, is"
        blocks: list[Block] = [f"{headline} {self._between()}."]
        if self.low and self.high_K:
            verb = "carry" if (self.types or 0) > 1 else "carries"
            prices = f"Prices on the grid K = {grid_text(self.high_K)}"
            if max(self.high_K) > MAX_BUCKETS:
                prices = "Prices on the exact sizes"
            blocks.append(
                f"{buckets_text(buckets_in(self))} {verb} every rate below the lower end. "
                f"{prices} rule out the upper end, {with_fraction(self.high, 10)}."
            )
        gap = [f"The gap is {percent(self.high / self.low - 1, 2)}."] if self.low else []
        gap += ["A limit on time or size came before the tolerance."] * (not self.complete)
        return [*blocks, *[" ".join(gap)] * (self.low != self.high)]

    def _backlog(self) -> list[Block]:
        if self.least_backlog is None:
            return []
        days = (self.least_backlog_at or 0) / 86400
        after = f"{number(days, 3)} days" if days > 2 else time_span(self.least_backlog_at or 0)
        date = f" ({self.least_backlog_date})" * bool(self.least_backlog_date)
        return [
            f"Under any scheduler, the backlog {after} into the log{date} was at least "
            f"{time_span(self.least_backlog)} of the whole system's work. That is proved from the "
            "recorded jobs alone."
        ]

    def _curve(self, points: Sequence[CurvePoint]) -> list[Block]:
        fitted = any(point.sizes for point in points)
        names = list(dict.fromkeys(point.options for point in points))
        values = {(_place(point), point.options): self._cell(point) for point in points}
        rows = [
            [place, *(values.get((place, name), "") for name in names)]
            for place in dict.fromkeys(map(_place, points))
        ]
        across = "the number of fitted sizes" if fitted else "K"
        return [
            f"max_rate against {across}{on_servers(self)}. The boundary λ* is {self._between()}.",
            *run_times(self),
            *self._backlog(),
            Table("", ["Sizes" if fitted else "K", *names], rows, "r" * (len(names) + 1)),
            *[_STRANDED_ROWS] * (len(self.shapes) > 1 and not all(point.low for point in points)),
            *["The time limit was reached."] * (not self.complete),
        ]

    def _cell(self, point: CurvePoint) -> str:
        exact = point.max_rate is not None
        text = number(point.max_rate) if exact else between(Interval(point.low, point.high))
        return text + (
            f" ({per_hour(point.low, self.mean_duration)})" if self.mean_duration else ""
        )


def _place(point: CurvePoint) -> str:
    return grid_text(point.K) if point.K else str(point.types)


def _between(low: Real, high: Real, digits: int) -> str:
    text = between(Interval(Fraction(low), Fraction(high)), digits)
    return "exactly " * (low == high and ("/" in text or Fraction(text) == low)) + text


def _lost(limit: PolicyLimit) -> str:
    least, most = (f"{100 * share:.1f}%" for share in limit.given_away)
    return least if least == most else f"{least} to {most}"
