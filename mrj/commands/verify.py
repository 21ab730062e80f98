"""`mrj verify`: is this rate stable on these buckets?"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Annotated, Any, Unpack

from mrj.arguments import (
    CertificateArg,
    Flag,
    LoadArg,
    OptionalGridArg,
    OptionsArg,
    RateArg,
    SizesArg,
    TimeLimitArg,
    TypesArg,
    WorkloadArg,
)
from mrj.bucketing import read_buckets, uniform_grid
from mrj.display import Block, between, number, percent, with_fraction
from mrj.inputs import check_outputs, read_workload
from mrj.rates import arrival_rate
from mrj.reading import Reading
from mrj.result import Exit, Real
from mrj.sentences import (
    STRANDED,
    UNWRITTEN,
    grade_sentence,
    headroom_sentence,
    on_buckets,
    on_servers,
    rate_text,
    run_times,
)
from mrj.system import SystemResult, system
from mrj.tables import bottleneck_blocks, fleet_blocks, packing_blocks, size_blocks
from mrj.witnesses import Price, WeightedOption, beta_of, prices_of
from verifier.basics.pacing import Deadline, Progress, silent
from verifier.basics.rationals import Interval, round_up
from verifier.buckets.grid import Grid
from verifier.lp.solution import headroom
from verifier.options.sets import option_set
from verifier.proofs import certificates
from verifier.stability.decision import Decision, decide, serving_all
from verifier.stability.usage import crude_bounds

EXAMPLES = [
    "mrj verify 'triangular(0.25,0.375,0.5)' --rate 2.2 -K 30 --certificate proof.json",
    "mrj verify examples/jobs.csv --column cpus --capacity 64 --servers 10 --types 4 --rate 40",
]


@dataclass(frozen=True, kw_only=True, repr=False)
class VerifyResult(SystemResult):
    """`verdict` is "stable", with `beta`; "unstable", with `prices`; or "undecided".

    `max_rate` is None where the verdict did not need it; `low` and `high` always bound it.
    `headroom` is the proved share by which the rate may grow.
    """

    verdict: str
    rate: Fraction
    K: Grid | None
    options: str
    method: str
    low: Fraction
    high: Fraction
    reason: str
    grade: str | None = None
    max_rate: Real | None = None
    headroom: float | None = None
    beta: tuple[WeightedOption, ...] | None = None
    prices: tuple[Price, ...] | None = None
    bottleneck: tuple[Price, ...] = ()

    @property
    def exit_code(self) -> int:
        return Exit.of(self.verdict)

    def _summary(self) -> list[Block]:
        setting = f"{rate_text(self.rate)} {on_buckets(self, self.options)}{on_servers(self)}"
        if self.verdict == "undecided":
            bounds = f"max_rate is proved to be {between(Interval(self.low, self.high), 12)}."
            return [f"Undecided: for {setting}, {self.reason}.", bounds]
        setting += "," * bool(on_servers(self))
        if self.beta:
            blocks: list[Block] = [
                f"Stable: {setting} is carried by MaxWeight, and by an nMSR chain"
                f"{' on each' * bool(on_servers(self))}.",
                headroom_sentence(self.max_rate, self.rate, self.headroom or 0),
            ]
        else:
            confined = "on those sizes" if self.sizes else "on that set"
            blocks = [
                f"Unstable: {setting} is more than any policy {confined} can carry.",
                self._excess(),
            ]
        return [
            *blocks,
            *run_times(self, self.rate, self.max_rate),
            *fleet_blocks(self, self.max_rate),
            *(packing_blocks(self, self.beta) if self.beta else size_blocks(self)),
            *bottleneck_blocks(self, self.bottleneck),
            grade_sentence(self.grade or ""),
        ]

    def _excess(self) -> str:
        if not self.high:
            return STRANDED
        limit = (
            f"at most {number(round_up(self.high, 6))}"
            if Interval(self.low, self.high).settled is None
            else with_fraction(self.max_rate or 0)
        )
        excess = self.rate / self.high - 1
        margin = f"the rate is {percent(excess)} above that" if excess else "equality is unstable"
        return f"max_rate is {limit}, and {margin}. Backfilling is not bound by this limit."


def verify(
    workload: WorkloadArg,
    *,
    rate: RateArg = None,
    load: LoadArg = None,
    K: OptionalGridArg = None,
    types: TypesArg = None,
    sizes: SizesArg = None,
    options: OptionsArg = "full",
    method: Annotated[
        str,
        Flag("dominance (Lemma 1), hull (Lemma 2) or construction (Theorems 4 and 5).", "NAME"),
    ] = "dominance",
    certificate: CertificateArg = None,
    time_limit: TimeLimitArg = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> VerifyResult:
    """Decide, with proof, whether a rate is stable at one K, or on one list of sizes.

    A stable verdict comes with β_K, and an unstable one with prices.

    >>> result = verify("uniform", rate=1.9, K=19)
    >>> result.verdict, result.max_rate
    ('unstable', Fraction(19, 10))
    """
    deadline, chosen = Deadline.after(time_limit), option_set(options)
    check_outputs(workload, certificate, reading=reading, inputs=[sizes])
    with deadline.or_give_up("reading the workload and choosing its buckets"):
        law = read_workload(workload, reading)
        arrivals, note = arrival_rate(law, rate, load)
        buckets = read_buckets(law, K, types, sizes, deadline, progress)
    result = partial(
        VerifyResult, rate=arrivals, K=uniform_grid(buckets), options=chosen.name, method=method
    )
    described = partial(system, law, note, buckets=buckets, rate=arrivals)
    unwritten = UNWRITTEN * bool(certificate)
    with deadline.at_the_latest():
        progress("Solving", 0, None)
        decision = decide(law, arrivals, buckets, chosen, method, deadline)
        decision = replace(decision, solution=serving_all(decision.solution, law))
        fields = described(
            unwritten * (not decision.claim), solution=decision.solution, verdict=decision.verdict
        )
        answer = result(**fields, **_findings(decision, arrivals))
        if certificate and decision.claim:
            certificates.write(certificate, certificates.document(decision.claim, law))
        return answer
    bounds = crude_bounds(law, buckets)
    return result(
        **described(unwritten),
        verdict="undecided",
        low=bounds.low,
        high=bounds.high,
        reason="the time limit was reached",
    )


def _findings(decision: Decision, rate: Fraction) -> dict[str, Any]:
    bounds, unstable = decision.solution.max_rate, decision.verdict == "unstable"
    prices = prices_of(decision.solution) if unstable or decision.solution.figure else ()
    return {
        "verdict": decision.verdict,
        "grade": decision.solution.masses.grade,
        "max_rate": decision.solution.figure,
        "low": bounds.low,
        "high": bounds.high,
        "headroom": headroom(bounds.low, rate) if decision.verdict == "stable" else None,
        "beta": beta_of(decision.claim),
        "prices": prices if unstable else None,
        "bottleneck": prices,
        "reason": decision.obstacle,
    }
