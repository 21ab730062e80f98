"""`mrj crosscheck`: do the predictions on some buckets hold in simulation?"""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Unpack

from mrj.arguments import (
    Flag,
    OptionalGridArg,
    OptionsArg,
    PlotArg,
    SeedArg,
    SizesArg,
    TimeLimitArg,
    TypesArg,
    WorkersArg,
    WorkloadArg,
)
from mrj.bucketing import read_buckets, uniform_grid
from mrj.display import Block, Table, number, percent, with_fraction
from mrj.inputs import check_outputs, read_workload
from mrj.reading import Reading
from mrj.result import Exit, Real
from mrj.sentences import (
    on_buckets,
    on_servers,
    run_times,
)
from mrj.system import SystemResult, system
from verifier.basics.errors import SolverError
from verifier.basics.pacing import Deadline, OutOfTime, Progress, silent
from verifier.buckets.grid import Grid
from verifier.options.sets import option_set

if TYPE_CHECKING:
    from proofs_checks.crosscheck.comparison import Check
    from proofs_checks.crosscheck.search import SimulatedBoundary

EXAMPLES = ["mrj crosscheck uniform -K 4 --options 2j"]

_EXITS = {"agree": Exit.YES, "disagree": Exit.NO, "inconclusive": Exit.UNDECIDED}


@dataclass(frozen=True, kw_only=True, repr=False)
class CrosscheckResult(SystemResult):
    """`agree` is true if every check agrees. `verdict` is "agree", "disagree" or "inconclusive".

    The boundaries are MaxWeight's, found by simulation alone.
    """

    agree: bool
    verdict: str
    K: Grid | None
    options: str
    max_rate: Real
    checks: tuple["Check", ...]
    boundary: "SimulatedBoundary"
    backfill_boundary: "SimulatedBoundary"
    jobs: int
    seed: int

    @property
    def exit_code(self) -> int:
        return _EXITS[self.verdict]

    def _summary(self) -> list[Block]:
        count, total = Counter(check.status for check in self.checks), len(self.checks)
        headline = {
            "agree": f"Agree: all {total} predictions hold",
            "disagree": f"Disagree: {count['disagree']} of {total} predictions fail",
            "inconclusive": f"Inconclusive: {count['agree']} of {total} predictions are confirmed",
        }[self.verdict]
        columns = ("Policy", "Claim", "Rate", "Predicted", "Simulated", "Status")
        return [
            f"{headline} in simulation, for {self.workload} "
            f"{on_buckets(self, self.options)}{on_servers(self)}.",
            f"max_rate is {with_fraction(self.max_rate)}. The boundary's bracket runs from a rate "
            "at which a full queue drained to one at which it grew; the other intervals are 95%.",
            *run_times(self, None, self.max_rate),
            Table("", columns, list(map(_row, self.checks)), "llrrrl"),
            *self._doubts(),
            *self._backfilling(),
        ]

    def _doubts(self) -> list[str]:
        """Checks with one reason share a sentence."""
        groups: dict[tuple[str, str], list[Check]] = {}
        for check in self.checks:
            if check.status != "agree":
                groups.setdefault((check.status, check.reason), []).append(check)
        sentences = []
        for (status, reason), (first, *others) in groups.items():
            more = f" and {len(others)} more" * bool(others)
            sentences.append(
                f"{status.capitalize()} ({first.label}, {first.claim}{more}): {reason}."
            )
        longer = f"Runs had at most {self.jobs:,} jobs; raise --jobs to settle more."
        hurried = any("time limit" in check.reason for check in self.checks)
        return sentences + [longer] * (self.verdict == "inconclusive" and not hurried)

    def _backfilling(self) -> list[str]:
        low, high = self.backfill_boundary.low, self.backfill_boundary.high
        if low is None:
            return []
        seen = f"With backfilling, MaxWeight was stable at rate {number(low, 4)}"
        seen += f" and grew at {number(high, 4)}" * bool(high)
        if low <= self.max_rate:
            return [f"{seen}, which shows no gain on max_rate."]
        gain = percent(low / self.max_rate - 1, 2)
        return [f"{seen}. That is a gain of at least {gain} on max_rate, and no disagreement."]


def _row(check: "Check") -> tuple[str, ...]:
    predicted = "" if check.predicted is None else number(check.predicted, 4)
    simulated = "" if check.observed is None else number(check.observed, 4)
    if check.ci:
        simulated += f" ({number(check.ci[0], 4)} to {number(check.ci[1], 4)})"
    return (
        check.label,
        check.claim,
        "" if check.rate is None else number(check.rate, 4),
        "≥ " * (check.claim == "priced growth") + predicted,
        simulated,
        check.status,
    )


def crosscheck(
    workload: WorkloadArg,
    *,
    K: OptionalGridArg = None,
    types: TypesArg = None,
    sizes: SizesArg = None,
    options: OptionsArg = "full",
    jobs: Annotated[
        int, Flag("The most jobs in a run. Shorter runs are tried first.", "N", int)
    ] = 16 * 10**6,
    seed: SeedArg = 0,
    plot: PlotArg = None,
    workers: WorkersArg = None,
    time_limit: TimeLimitArg = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> CrosscheckResult:
    """Test the predictions at one K, or on one list of sizes, against simulation.

    MaxWeight and nMSR run below and above max_rate, and a search that is not told max_rate finds
    the boundary. Exits 0 if every check agrees, 1 if any disagrees, and otherwise 3. --plot draws
    the search's runs.

    >>> result = crosscheck("discrete([1/2])", K=2, workers=1)  # M/M/2
    >>> result.agree, round(result.boundary.estimate, 1)
    (True, 2.0)
    """
    from proofs_checks.crosscheck.comparison import compare
    from proofs_checks.crosscheck.prediction import predict
    from proofs_checks.crosscheck.runs import Budget
    from sim.policy import Policy
    from sim.sweep.backends import Backend

    deadline = Deadline.after(time_limit)
    backend, chosen, budget = Backend(workers), option_set(options), Budget(jobs, seed, deadline)
    check_outputs(workload, plot=plot, reading=reading, inputs=[sizes])
    with deadline.or_give_up("making the predictions"):
        law = read_workload(workload, reading)
        buckets = read_buckets(law, K, types, sizes, deadline, progress)
        # Describing the longest run refuses a bad length, seed or set before any work.
        budget.describe(law, Policy("maxweight", buckets, chosen.name), Fraction(1), jobs)
        progress("Solving", 0, None)
        try:
            prediction = predict(law, buckets, chosen, jobs, progress, deadline)
        except OutOfTime:
            raise SolverError("the time limit was reached before max_rate was found") from None
    found = compare(law, prediction, budget, backend, progress)
    notes = (
        "The trace's jobs were drawn at random, as the predictions assume independence."
        * bool(law.rows),
        "Durations were exponential, with each type's own mean." * law.timed,
        "nMSR was not tried, as its chain is for one server." * (law.fleet.size > 1),
    )
    result = CrosscheckResult(
        **system(law, *notes, buckets=buckets),
        agree=found.status == "agree",
        verdict=found.status,
        K=uniform_grid(buckets),
        options=chosen.name,
        max_rate=prediction.max_rate.settled or prediction.max_rate.low,
        checks=found.checks,
        boundary=found.boundary,
        backfill_boundary=found.backfill_boundary,
        jobs=int(jobs),
        seed=int(seed),
    )
    if plot is not None:
        from mrj.plots.growth import growth_figure
        from mrj.plots.style import save

        title = f"{found.checks[0].label} on {law.label}"
        save(growth_figure(found, float(result.max_rate), title), plot)
    return result
