"""`mrj min-k`: the smallest K at which a rate is stable."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Annotated, Any, Unpack

from mrj.arguments import (
    CertificateArg,
    Flag,
    LoadArg,
    OptionsArg,
    RateArg,
    TimeLimitArg,
    WorkloadArg,
)
from mrj.display import Block, listed
from mrj.inputs import check_outputs, read_workload
from mrj.rates import arrival_rate
from mrj.reading import Reading
from mrj.result import Exit, Real
from mrj.sentences import (
    UNWRITTEN,
    grade_sentence,
    headroom_sentence,
    impossible,
    on_servers,
    rate_text,
    run_times,
)
from mrj.system import SystemResult, system
from mrj.tables import bottleneck_blocks, fleet_blocks, packing_blocks
from mrj.witnesses import Price, WeightedOption, beta_of, prices_of
from verifier.basics.pacing import Deadline, Progress, silent
from verifier.buckets.grid import Grid, grid_text
from verifier.lp.solution import headroom
from verifier.options.sets import option_set
from verifier.proofs import certificates
from verifier.stability.minimal_k import Search, later_failures, minimal_k, with_full_set
from verifier.workloads.base import Workload

EXAMPLES = [
    "mrj min-k 'triangular(0.25,0.375,0.5)' --rate 2.3 --certificate proof.json",
    "mrj min-k examples/jobs.csv --column cpus --capacity 64 --load 0.9",
    "mrj min-k 'product(uniform,uniform(0,0.3))' --rate 1.5 --vector",
]


@dataclass(frozen=True, kw_only=True, repr=False)
class MinKResult(SystemResult):
    """`verdict` is "found", with `K` and `beta`; "impossible", with `limit`; or "not_found".

    `failing_K` are the larger K, up to `checked_to`, that fail again. Without an answer,
    `stable_K` is a K that works though smaller ones are `undecided_K`, and `full_K` is the
    answer for the full set where a restricted set has none.
    """

    verdict: str
    rate: Fraction
    options: str
    K: Grid | None = None
    grade: str | None = None
    max_rate: Real | None = None
    headroom: float | None = None
    beta: tuple[WeightedOption, ...] | None = None
    bottleneck: tuple[Price, ...] = ()
    failing_K: tuple[Grid, ...] = ()
    checked_to: Grid | None = None
    limit: Fraction | None = None
    undecided_K: tuple[Grid, ...] = ()
    stable_K: Grid | None = None
    full_K: Grid | None = None
    reason: str = ""
    vector: bool = False

    @property
    def exit_code(self) -> int:
        return Exit.of(self.verdict)

    def _summary(self) -> list[Block]:
        if self.limit is not None:
            proof = impossible(self, self.rate, self.limit, "at any K")
            return [*proof, grade_sentence(self.grade or "")]
        setting = f"{rate_text(self.rate)} with the set {self.options}{on_servers(self)}"
        if self.K is None or self.beta is None:
            return [*self._shortfall(setting), *run_times(self, self.rate)]
        least, others = "the smallest", f"Each smaller K is proved unstable. {self._warning()}"
        if len(self.K) > 1 and self.vector:
            least = f"the vector of least product, {math.prod(self.K):,},"
            others = "Each vector of smaller product is proved unstable."
        elif len(self.K) > 1:
            least += " along K·(1,…,1)"
        return [
            f"K = {grid_text(self.K)} is {least} that is stable at {setting}.",
            headroom_sentence(self.max_rate, self.rate, self.headroom or 0),
            *run_times(self, self.rate, self.max_rate, "max_rate at this K"),
            others,
            *fleet_blocks(self, self.max_rate),
            *packing_blocks(self, self.beta),
            *bottleneck_blocks(self, self.bottleneck),
            grade_sentence(self.grade or ""),
        ]

    def _warning(self) -> str:
        if self.failing_K:
            verb = "fails" if len(self.failing_K) == 1 else "fail"
            return (
                f"A larger K need not work: K = {listed(map(grid_text, self.failing_K))} {verb} "
                "again."
            )
        if self.checked_to and self.checked_to != self.K:
            return f"A larger K need not work, though those up to {grid_text(self.checked_to)} do."
        return "A larger K need not work."

    def _shortfall(self, setting: str) -> list[Block]:
        if self.stable_K:
            return [
                f"Not settled: K = {grid_text(self.stable_K)} is stable at {setting}, but it is "
                "not proved to be the smallest.",
                f"At K = {listed(map(grid_text, self.undecided_K))}, {self.reason}.",
            ]
        extent = f" up to {grid_text(self.checked_to)}" if self.checked_to else ""
        if self.vector and self.checked_to:
            extent = f" of product below {math.prod(self.checked_to):,}"
        blocks: list[Block] = [f"Not found: no K{extent} is proved stable at {setting}."]
        if self.reason:
            blocks.append(f"{self.reason[0].upper()}{self.reason[1:]}.")
        if self.full_K:
            blocks.append(f"The set full can carry this rate, at K = {grid_text(self.full_K)}.")
        elif not self.reason:
            blocks.append("Raise --max-k to look further; `mrj capacity` brackets the boundary λ*.")
        return blocks


def min_k(
    workload: WorkloadArg,
    *,
    rate: RateArg = None,
    load: LoadArg = None,
    options: OptionsArg = "full",
    max_k: Annotated[
        int | None,
        Flag("The last K to try: by default 2048, 128, 20 or 10, for 1 to 4 resources.", "N", int),
    ] = None,
    vector: Annotated[
        bool, Flag("Let each resource have its own K, and find the least product.", kind=bool)
    ] = False,
    certificate: CertificateArg = None,
    time_limit: TimeLimitArg = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> MinKResult:
    """Find the smallest stable K, and prove that every smaller one fails.

    If no policy at all could carry the rate, the answer is a proof of that.

    >>> result = min_k("triangular(0.25,0.375,0.5)", rate=2.3)
    >>> result.K, result.failing_K[:2]
    ((50,), ((51,), (52,)))
    """
    deadline, chosen = Deadline.after(time_limit), option_set(options)
    check_outputs(workload, certificate, reading=reading)
    with deadline.or_give_up("reading the workload"):
        law = read_workload(workload, reading)
        arrivals, note = arrival_rate(law, rate, load)
    vector = bool(vector) and law.resources > 1
    result = partial(MinKResult, rate=arrivals, options=chosen.name, vector=vector)
    described = partial(system, law, note, rate=arrivals)
    unwritten = UNWRITTEN * bool(certificate)
    with deadline.at_the_latest():
        keep = bool(certificate)
        search = minimal_k(law, arrivals, chosen, max_k, deadline, progress, keep, vector)
        search = with_full_set(search, law, arrivals, chosen, max_k, deadline, progress)
        # A scan of vectors that stops part of the way through a product proves nothing whole.
        proved = search.claims and not (vector and search.verdict == "not_found")
        solution = search.decision.solution if search.decision else None
        fields = described(
            unwritten * (not proved),
            solution=solution if search.verdict == "found" else None,
            verdict=search.verdict,
        )
        fields |= _findings(search, arrivals)
        if certificate and proved:
            certificates.write(certificate, _proof(search, law, vector))
        if search.verdict == "found" and search.grid and not vector:
            progress("Trying the next larger K", 0, None)
            later = later_failures(law, arrivals, chosen, search.grid, deadline)
            fields |= {"failing_K": tuple(later[0]), "checked_to": later[1]}
        return result(**fields, verdict=search.verdict)
    return result(**described(unwritten), verdict="not_found", reason="the time limit was reached")


def _proof(search: Search, law: Workload, vector: bool) -> certificates.Document:
    header: dict[str, Any] = {"verdict": search.verdict}
    if search.verdict != "impossible":
        header |= {"K": list(search.claims[-1].grid)} | ({"vector": True} if vector else {})
    return certificates.bundle("mrj-minimal-k", search.claims, law, **header)


def _findings(search: Search, rate: Fraction) -> dict[str, Any]:
    if search.verdict == "impossible":
        return {"limit": search.limit, "grade": search.claims[0].grade}
    if search.verdict == "not_found" or not search.decision:
        return {
            "checked_to": search.reached,
            "undecided_K": tuple(search.undecided),
            "stable_K": search.grid,
            "full_K": search.full_grid,
            "reason": search.obstacle,
        }
    solution = search.decision.solution
    return {
        "K": solution.masses.grid,
        "grade": solution.masses.grade,
        "max_rate": solution.max_rate.settled,
        "headroom": headroom(solution.max_rate.low, rate),
        "beta": beta_of(search.decision.claim),
        "bottleneck": prices_of(solution) if solution.max_rate.settled else (),
    }
