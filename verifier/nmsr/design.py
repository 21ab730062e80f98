"""From a workload and a rate to a certified nMSR chain: Theorem 2, made constructive."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from verifier.basics.errors import InputError, LimitError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime, Progress, silent
from verifier.basics.rationals import Interval, round_down
from verifier.buckets.grid import JobType
from verifier.buckets.masses import Masses
from verifier.buckets.sizes import Buckets
from verifier.checker import Claim
from verifier.checker import State as ClaimedState
from verifier.lp.solution import Solution, Verdict
from verifier.nmsr.chain import Chain, Cycle
from verifier.nmsr.ordering import short_cycle
from verifier.nmsr.prediction import Prediction, best_alpha, predict
from verifier.nmsr.speeds import speeds_of
from verifier.nmsr.spreading import spread_slack
from verifier.options.sets import FULL, OptionSet
from verifier.proofs.certificates import blank_claim, checked, short_weights, state_of
from verifier.stability.decision import judge, masses_for
from verifier.workloads.base import Workload

MAX_TYPES = 1024


@dataclass(frozen=True)
class Design:
    """There is no `chain` if the rate is not proved below max_rate; `claim` then has the prices.

    `max_alpha` is None if every α is stable. `switching_time` is the mean per cycle, and
    `unordered_switching_time` what it would be with the options in β_K's order, heaviest first.
    `arrivals` has the rate of jobs of each type that brings work; any other type needs no slot.
    """

    verdict: Verdict
    solution: Solution
    claim: Claim | None
    obstacle: str = ""
    chain: Chain | None = None
    alpha: Fraction | None = None
    max_alpha: Fraction | None = None
    switching_time: Fraction | None = None
    unordered_switching_time: Fraction | None = None
    prediction: Prediction | None = None
    arrivals: Mapping[JobType, Interval] = field(default_factory=dict)


def design_chain(
    workload: Workload,
    rate: Fraction,
    buckets: Buckets,
    options: OptionSet = FULL,
    alpha: Fraction | None = None,
    deadline: Deadline = NEVER,
    progress: Progress = silent,
    predicted: bool = True,
) -> Design:
    """Without `alpha`, choose the one with the least predicted mean response time.

    >>> from verifier.workloads.expression import parse
    >>> workload = parse("discrete([0.5,1], weights=[2,1])")
    >>> design = design_chain(workload, Fraction(9, 10), (2,), alpha=Fraction(1, 4))
    >>> round(design.prediction.mean_response, 6)
    5.97423
    """
    masses = _masses(workload, buckets, options)
    solution = options.solve(masses, None, deadline)
    if solution.verdict(rate) != "stable":
        decision = judge(solution, options, rate, deadline)
        return Design(decision.verdict, solution, decision.claim, decision.obstacle)
    speeds, error = speeds_of(workload, buckets)
    # Errors in the speeds move a type's mean slots by this factor at most.
    doubt = (1 - error) / (1 + error)
    if rate >= solution.max_rate.low * doubt:
        return Design(
            "undecided", solution, None, "the types' mean durations are known too roughly"
        )

    slack = 1 - rate / doubt / solution.max_rate.low
    beta = short_weights(spread_slack(solution, options, deadline), slack)
    cycle = Cycle(buckets, {each: beta[each] for each in short_cycle(list(beta), speeds)}, speeds)
    max_alpha = cycle.max_alpha(rate / doubt, masses.high)
    jobs = workload.job_masses(buckets) if workload.timed else masses
    arrivals = {t: Interval(rate * jobs.low[t], rate * jobs.high[t]) for t in masses.high}
    # The floor keeps a type of vanishing mass within the range of a float.
    flows = {t: max(float(flow.high), 1e-100) for t, flow in arrivals.items()}
    if alpha is None and cycle.switching_time:
        alpha = best_alpha(cycle, flows, max_alpha, deadline, progress)
    if alpha is None:
        alpha = min(Fraction(1), round_down(max_alpha / 2, 3)) if max_alpha else Fraction(1)
    chain = cycle.chain(alpha)

    verdict, claim = _verdict(chain, rate, masses, doubt), None
    obstacle = "the bounds on the masses straddle this α" * (verdict == "undecided")
    if not obstacle:
        blank = blank_claim(masses, options, rate, verdict)
        blank = blank._replace(alpha=alpha, speeds=speeds, speed_error=error)
        try:
            claim = checked(_claim(chain, blank, options), deadline.extended(1))
        except OutOfTime:
            verdict, obstacle = "undecided", "the time limit was reached"
    found = predict(chain, flows, deadline, progress) if predicted and verdict == "stable" else None
    if found and len(jobs.high) > len(flows):
        # A job with no work leaves as it arrives, and counts in the mean.
        found = replace(found, mean_response=sum(found.mean_numbers.values()) / float(rate))
    times = cycle.switching_time, Cycle(buckets, beta, speeds).switching_time
    return Design(
        verdict, solution, claim, obstacle, chain, alpha, max_alpha, *times, found, arrivals
    )


def require_one_server(workload: Workload) -> None:
    if workload.fleet.size > 1:
        raise InputError("nMSR needs one server; on a fleet, use `mrj simulate --policy guarded`")


def _masses(workload: Workload, buckets: Buckets, options: OptionSet) -> Masses:
    require_one_server(workload)
    masses = masses_for(workload, buckets, options)
    if len(masses.high) > MAX_TYPES:
        raise LimitError(
            f"a chain is built for at most {MAX_TYPES} arriving types, and these buckets have "
            f"{len(masses.high)}; choose a smaller K, or fewer sizes"
        )
    return masses


def _verdict(chain: Chain, rate: Fraction, masses: Masses, doubt: Fraction) -> Verdict:
    slots = chain.mean_slots
    if all(slots[job_type] * doubt > rate * mass for job_type, mass in masses.high.items()):
        return "stable"
    short = any(slots[job_type] <= rate * mass * doubt for job_type, mass in masses.low.items())
    return "unstable" if short else "undecided"


def _claim(chain: Chain, blank: Claim, options: OptionSet) -> Claim:
    states = [
        ClaimedState(share, dict(state.slots), {}, state.rate, state.releases)
        if state.releases
        else state_of(share, state.slots, options, chain.grid)._replace(rate=state.rate)
        for state, share in zip(chain.states, chain.stationary, strict=True)
    ]
    return blank._replace(chain=states)
