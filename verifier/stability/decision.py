"""Is this rate stable on these buckets? Three methods, each ending in the same exact check."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from verifier.basics.errors import InputError, LimitError, unknown
from verifier.basics.pacing import NEVER, Deadline
from verifier.buckets.masses import Masses
from verifier.buckets.option import MAX_LISTED, Option
from verifier.buckets.sizes import Buckets, ticks_of
from verifier.checker import Claim, has_small_table
from verifier.lp.branching import is_checkable
from verifier.lp.solution import Solution, Verdict, pooled, volume_prices
from verifier.options import full, two_bucket, two_job
from verifier.options.sets import FULL, TWO_BUCKET, TWO_JOB, OptionSet
from verifier.proofs.certificates import certify
from verifier.stability import hull
from verifier.workloads.base import Workload
from verifier.workloads.durations import strands_jobs


@dataclass(frozen=True)
class Decision:
    """A verdict with its checked claim, or "undecided" with the `obstacle` in its way."""

    verdict: Verdict
    solution: Solution
    claim: Claim | None = None
    obstacle: str = ""


Method = Callable[[Masses, OptionSet, Fraction, Deadline], Decision]


def decide(
    workload: Workload,
    rate: Fraction,
    buckets: Buckets,
    options: OptionSet = FULL,
    method: str = "dominance",
    deadline: Deadline = NEVER,
) -> Decision:
    """Decide the condition of Lemmas 1 and 6.

    >>> from verifier.workloads.expression import parse
    >>> [decide(parse("uniform"), Fraction(19, 10), (k,)).verdict for k in (19, 20)]
    ['unstable', 'stable']
    """
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    masses = masses_for(workload, buckets, options)
    return unless_stranded(METHODS[method](masses, options, rate, deadline), workload)


def unless_stranded(decision: Decision, workload: Workload) -> Decision:
    """Jobs that take no time have no work mass, but a policy must still have a slot for them."""
    if decision.verdict == "stable" and strands_jobs(workload, decision.solution.masses.buckets):
        obstacle = "some jobs of 0 seconds round up to a size that fits no server"
        return Decision("undecided", decision.solution, obstacle=obstacle)
    return decision


def serving_all(solution: Solution, workload: Workload) -> Solution:
    """The same for a bound on max_rate: where jobs are stranded, only the upper end stands."""
    stranded = solution.times and strands_jobs(workload, solution.masses.buckets)
    return solution.serving([]) if stranded else solution


def optimum(
    workload: Workload, buckets: Buckets, options: OptionSet = FULL, deadline: Deadline = NEVER
) -> Solution:
    """The solution whose `max_rate` is the stability boundary on these buckets."""
    return options.solve(masses_for(workload, buckets, options), None, deadline)


def masses_for(workload: Workload, buckets: Buckets, options: OptionSet) -> Masses:
    """The work masses, once the set is known to be defined for these buckets and servers."""
    options.require(buckets)
    options.require_fleet(workload.fleet)
    return workload.work_masses(buckets)


def certify_optimum(solution: Solution, options: OptionSet) -> list[Claim]:
    """Checked claims for both ends of `max_rate`."""
    bounds = solution.max_rate
    lower = [certify(solution, options, bounds.low, "stable_below")] if solution.times else []
    # Where some type fits no server, every rate is unstable, and a claim needs one above 0.
    return [*lower, certify(solution, options, bounds.high or Fraction(1, 10**9), "unstable")]


def options_for(workload: Workload, buckets: Buckets, options: OptionSet) -> list[Option]:
    """The options that a policy chooses from, the tailored ones included."""
    if options.lister:
        return options.listing(ticks_of(buckets))
    return list(optimum(workload, buckets).times)


def judge(solution: Solution, options: OptionSet, rate: Fraction, deadline: Deadline) -> Decision:
    verdict, masses = solution.verdict(rate), solution.masses
    if verdict != "undecided":
        return Decision(verdict, solution, certify(solution, options, rate, verdict))
    if deadline.passed:
        obstacle = "the time limit was reached"
    elif not (solution.max_rate.is_tight or has_small_table(masses.high, masses.grid)):
        obstacle = "the sizes have too many digits to settle a rate this close to max_rate"
    elif masses.grade == "exact":
        obstacle = "the rate is too close to max_rate for this method to settle"
    else:
        obstacle = f"the masses are {masses.grade}, and their bounds straddle the rate"
    return Decision(verdict, solution, obstacle=obstacle)


def is_quick(masses: Masses) -> bool:
    """Whether the optimum costs about a second at most, and so is worth having for the headroom."""
    if masses.sizes or len(masses.servers) > 1:
        return len(masses.high) <= 40 and len(masses.servers) <= 32
    return len(masses.high) <= 40 or (
        masses.grid[0] <= 1024 if len(masses.grid) == 1 else len(masses.high) <= 400
    )


def _by_dominance(
    masses: Masses, options: OptionSet, rate: Fraction, deadline: Deadline
) -> Decision:
    solution = options.solve(masses, None if is_quick(masses) else rate, deadline)
    return judge(solution, options, rate, deadline)


def _require_equal_servers(masses: Masses, method: str) -> None:
    if len(masses.servers) > 1:
        raise InputError(f"{method} is for equal servers; use the default method on this fleet")


def _by_hull(masses: Masses, options: OptionSet, rate: Fraction, deadline: Deadline) -> Decision:
    _require_equal_servers(masses, "the hull test")

    def every_packing() -> Iterator[Option]:
        if len(masses.high) > 1000:
            raise LimitError(hull.TOO_MANY)
        for count, option in enumerate(full.packings(masses.types, masses.grid)):
            if count > MAX_LISTED:
                raise LimitError(hull.TOO_MANY)
            yield option

    if options.lister is None:
        tailored = options.solve(masses, None, deadline)
        # The tailored options alone cannot show that no other choice of them would do.
        solution = tailored.serving([hull.solve(tailored.times, masses, deadline).times])
    else:
        listed = list(every_packing()) if options == FULL else options.listing(masses.grid)
        solution = hull.solve(listed, masses, deadline)
        if not is_checkable(solution.prices, masses.grid):
            solution = pooled(masses).serving([solution.times])
    return judge(solution, options, rate, deadline)


def _by_construction(
    masses: Masses, options: OptionSet, rate: Fraction, deadline: Deadline
) -> Decision:
    _require_equal_servers(masses, "the paper's construction")
    if masses.sizes:
        raise InputError("the paper constructs β_K on a uniform grid; give -K, or drop --method")
    if options not in (FULL, TWO_JOB, TWO_BUCKET):
        raise InputError(f"the paper constructs β_K for the sets 2b and 2j, not for {options.name}")
    attempts = [two_job.pairing(masses)] if options != TWO_BUCKET else []
    if options != TWO_JOB and TWO_BUCKET.admits(masses.grid):
        attempts.append(two_bucket.halving(masses) or {})
    solutions = [Solution(masses, times, volume_prices(masses)) for times in attempts]
    solution = max(solutions, key=lambda each: each.max_rate.low)
    if solution.verdict(rate) == "stable":
        return judge(solution, options, rate, deadline)
    fault = (
        "needs more than all of the server's time" if solution.times else "has a negative weight"
    )
    return Decision(
        "undecided", solution, obstacle=f"the paper's β_K {fault}, which proves nothing"
    )


METHODS: dict[str, Method] = {
    "dominance": _by_dominance,
    "hull": _by_hull,
    "construction": _by_construction,
}
