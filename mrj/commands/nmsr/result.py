"""What `mrj nmsr` answers, and how it reads."""

from dataclasses import dataclass
from fractions import Fraction

from mrj.display import Block, Table, number, percent, time_span, with_fraction
from mrj.rates import HOUR
from mrj.result import Exit, Real
from mrj.sentences import (
    grade_sentence,
    on_buckets,
    rate_text,
    run_times,
)
from mrj.system import SystemFacts, notation_of
from mrj.tables import bottleneck_blocks, size_blocks
from mrj.witnesses import JobCount, Price, option_from
from verifier.buckets.grid import Grid, JobType

_ROWS = 24
_POOR_RESPONSE = 10


@dataclass(frozen=True)
class ChainState:
    """`kind` is "working" or "switching". The state is left at `rate`, for the next in the list."""

    kind: str
    slots: tuple[JobCount, ...]
    releases: JobType | None
    rate: Fraction
    probability: Fraction


@dataclass(frozen=True, kw_only=True, repr=False)
class NmsrResult(SystemFacts):
    """From max_rate up there is no chain, only `prices`. `max_alpha` is None if α is unlimited.

    `types` lists the job types that bring work. `arrival_rates`, the service rates `speeds`,
    `mean_slots` and the means by type follow its order.
    `prediction` is "exact", "approximate", or None if there is none.
    """

    verdict: str
    rate: Fraction
    K: Grid | None
    options: str
    reason: str
    grade: str | None = None
    max_rate: Real | None = None
    alpha: Fraction | None = None
    max_alpha: Real | None = None
    states: tuple[ChainState, ...] = ()
    switching_time: Fraction | None = None
    unordered_switching_time: Fraction | None = None
    types: tuple[JobType, ...] = ()
    arrival_rates: tuple[Real, ...] = ()
    speeds: tuple[Real, ...] = ()
    mean_slots: tuple[Fraction, ...] = ()
    prediction: str | None = None
    mean_response: float | None = None
    mean_response_hours: float | None = None
    mean_number_by_type: tuple[float, ...] = ()
    mean_response_by_type: tuple[float, ...] = ()
    prices: tuple[Price, ...] | None = None

    @property
    def exit_code(self) -> int:
        return Exit.of(self.verdict)

    def _summary(self) -> list[Block]:
        setting = f"{rate_text(self.rate)} {on_buckets(self, self.options)}"
        if self.verdict == "undecided":
            return [f"Undecided: for {setting}, {self.reason}."]
        context = run_times(self, self.rate, self.max_rate)
        if self.prices is not None or self.alpha is None:
            limit = f" = {with_fraction(self.max_rate)}" if self.max_rate else ""
            return [
                f"Unstable for every α: {setting} is not below max_rate{limit}.",
                *context,
                *size_blocks(self),
                *bottleneck_blocks(self, self.prices or ()),
                grade_sentence(self.grade or ""),
            ]
        chain = f"the chain with α = {with_fraction(self.alpha)}"
        outcome = "carries" if self.verdict == "stable" else "switches too often to carry"
        limit = f" below {with_fraction(self.max_alpha)}" if self.max_alpha else ""
        return [
            f"{self.verdict.capitalize()}: {chain} {outcome} {setting}, with no preemption.",
            f"Every α{limit} is stable. {self._response()}",
            *context,
            *self._advice(),
            self._switching(),
            *size_blocks(self),
            self._states_table(),
            self._types_table(),
            grade_sentence(self.grade or ""),
        ]

    def _response(self) -> str:
        if self.mean_response is None:
            missing = "There is no prediction: the chain is too large, or too near its limit."
            return missing if self.verdict == "stable" else ""
        label = "exactly" if self.prediction == "exact" else "by an approximation for large chains"
        mean = number(self.mean_response, 7)
        if self.mean_response_hours is not None:
            mean = f"{time_span(self.mean_response_hours * HOUR)} ({mean} mean run times)"
        return f"The mean response time is {mean}, predicted {label}."

    def _advice(self) -> list[Block]:
        quick = self.mean_response is not None and self.mean_response <= _POOR_RESPONSE
        if self.verdict != "stable" or quick or not self.switching_time:
            return []
        return [
            "A chain ignores the queues, and pays for that in waiting. For a nonpreemptive policy "
            "that follows them, and is also proved stable, try `mrj simulate --policy guarded`."
        ]

    def _switching(self) -> str:
        share = sum(state.probability for state in self.states if state.releases)
        return (
            f"Switching takes {number(self.switching_time, 4)} a cycle, or {percent(share)} of "
            "the time; "
            "with the options in β_K's order it would take "
            f"{number(self.unordered_switching_time, 4)}."
        )

    def _states_table(self) -> Table:
        notation = notation_of(self)
        working = sum(not state.releases for state in self.states)
        shown = [s for s in self.states if len(self.states) <= _ROWS or not s.releases]
        rows = [
            [
                f"give up a {notation.name(state.releases)}" if state.releases else "work",
                notation.option(option_from(state.slots)),
                number(state.rate, 4),
                number(state.probability, 4),
            ]
            for state in shown[:_ROWS]
        ]
        if rest := len(self.states) - len(rows):
            rows.append([f"{rest:,} more", "listed by --json", "", ""])
        title = (
            f"The cycle: {working:,} working and {len(self.states) - working:,} switching states"
        )
        return Table(title, ["State", "Slots", "Exit rate", "Probability"], rows, "llrr")

    def _types_table(self) -> Table:
        seconds = self.mean_duration

        def time(span: Real | None) -> str:
            return time_span(span * seconds) if span and seconds else number(span)

        columns = {"Type": [*map(notation_of(self).name, self.types)]}
        if seconds:
            columns["Jobs an hour"] = [number(x * HOUR / seconds, 4) for x in self.arrival_rates]
        else:
            columns["Arrival rate"] = [*map(number, self.arrival_rates)]
        if self.timed:
            columns["Mean duration"] = [time(1 / speed) for speed in self.speeds]
        columns["Mean slots"] = [*map(number, self.mean_slots)]
        responses = self.mean_response_by_type or (None,) * len(self.types)
        columns["Mean response"] = [*map(time, responses)]
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
        if rest := len(rows[_ROWS:]):
            rows[_ROWS:] = [[f"{rest:,} more", *[""] * (len(columns) - 1)]]
        return Table("", list(columns), rows, "l" + "r" * (len(columns) - 1))
