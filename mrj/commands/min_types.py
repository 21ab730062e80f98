"""`mrj min-types`: a few sizes that carry a rate, as an operator would configure them."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, Unpack

from mrj.arguments import (
    OUTPUT_NAMES,
    CertificateArg,
    Flag,
    LoadArg,
    RateArg,
    TimeLimitArg,
    WorkloadArg,
)
from mrj.display import Block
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
from mrj.tables import packing_blocks
from mrj.witnesses import WeightedOption, beta_of
from verifier.basics.files import PathLike, write_atomically
from verifier.basics.pacing import Deadline, Progress, silent
from verifier.basics.rationals import whole_number
from verifier.fitting.fit import checked_count
from verifier.lp.solution import headroom
from verifier.proofs import certificates
from verifier.stability.minimal_types import DEFAULT_MAX_TYPES, Fewest, minimal_types

EXAMPLES = [
    "mrj min-types 'triangular(0.25,0.375,0.5)' --rate 2.2 --certificate proof.json",
    "mrj min-types examples/jobs.csv --column cpus --capacity 64 --load 0.8 -o sizes.csv",
]


@dataclass(frozen=True, kw_only=True, repr=False)
class MinTypesResult(SystemResult):
    """`verdict` is "found", with `sizes` and `beta`; "impossible", with `limit`; or "not_found".

    No fewer than `least_types` sizes carry the rate, whatever they are. `proved_minimal` says
    that this is how many were found. `low` and `high` bound their `max_rate`.
    """

    verdict: str
    rate: Fraction
    K: None = None
    proved_minimal: bool = False
    least_types: int | None = None
    grade: str | None = None
    max_rate: Real | None = None
    low: Fraction | None = None
    high: Fraction | None = None
    headroom: float | None = None
    beta: tuple[WeightedOption, ...] | None = None
    limit: Fraction | None = None
    reason: str = ""

    @property
    def exit_code(self) -> int:
        return Exit.of(self.verdict)

    def _summary(self) -> list[Block]:
        rate, least = f"{rate_text(self.rate)}{on_servers(self)}", self.least_types or 1
        if self.limit is not None:
            proof = impossible(self, self.rate, self.limit, "with any sizes")
            return [*proof, grade_sentence(self.grade or "")]
        if not self.types or not self.beta:
            return [
                f"Not found: no sizes were proved to carry {rate}, as {self.reason}.",
                *[f"It takes at least {least:,} sizes."] * (least > 1),
                "`mrj capacity` brackets the boundary λ*.",
            ]
        found = f"{self.types:,} sizes carry" if self.types > 1 else "1 size carries"
        return [
            f"{found} {rate}, and that is proved to be the fewest."
            if self.proved_minimal
            else f"{found} {rate}. Fewer may do, but it is proved to take at least {least:,}.",
            *[f"The search ended early, as {self.reason}."] * bool(self.reason),
            headroom_sentence(self.max_rate, self.rate, self.headroom or 0),
            *run_times(self, self.rate, self.max_rate),
            *packing_blocks(self, self.beta),
            grade_sentence(self.grade or ""),
        ]


def min_types(
    workload: WorkloadArg,
    *,
    rate: RateArg = None,
    load: LoadArg = None,
    max_types: Annotated[int, Flag("The most sizes to try.", "N", int)] = DEFAULT_MAX_TYPES,
    output: Annotated[
        PathLike | None,
        Flag("Save the sizes here as exact shares, for --sizes.", "FILE", names=OUTPUT_NAMES),
    ] = None,
    certificate: CertificateArg = None,
    time_limit: TimeLimitArg = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> MinTypesResult:
    """Find a few sizes that are stable at a rate, and prove how many it takes at least.

    If no policy at all could carry the rate, the answer is a proof of that.

    >>> result = min_types("triangular(0.25,0.375,0.5)", rate=2.1)
    >>> [str(size) for size, in result.sizes], result.proved_minimal
    (['1/3', '1/2'], True)
    """
    deadline = Deadline.after(time_limit)
    most = checked_count(whole_number(max_types, "--max-types"), "--max-types")
    check_outputs(workload, certificate, output, reading=reading)
    with deadline.or_give_up("reading the workload"):
        law = read_workload(workload, reading)
        arrivals, note = arrival_rate(law, rate, load)
    found = minimal_types(law, arrivals, most, deadline, progress)
    if certificate and found.claim:
        certificates.write(certificate, certificates.document(found.claim, law))
    if output and found.sizes:
        lines = (",".join(map(str, size)) + "\n" for size in found.sizes.shares)
        write_atomically(output, "".join(lines))
    notes = (
        note,
        UNWRITTEN * bool(certificate and not found.claim),
        "No sizes were saved." * bool(output and not found.sizes),
    )
    solution = found.solution if found.sizes else None
    reason = f"no more than {most:,} were tried (--max-types)" * (found.verdict == "not_found")
    return MinTypesResult(
        **system(law, *notes, solution=solution, rate=arrivals, verdict=found.verdict),
        **_findings(found, arrivals),
        verdict=found.verdict,
        rate=arrivals,
        reason="the time limit was reached" if deadline.passed else reason,
    )


def _findings(found: Fewest, rate: Fraction) -> dict[str, Any]:
    if found.solution is None:
        return {"least_types": found.least}
    bounds, grade = found.solution.max_rate, found.solution.masses.grade
    if found.sizes is None:
        return {"limit": bounds.high, "grade": grade}
    return {
        "proved_minimal": found.least == found.count,
        "least_types": found.least,
        "grade": grade,
        "max_rate": found.solution.figure,
        "low": bounds.low,
        "high": bounds.high,
        "headroom": headroom(bounds.low, rate),
        "beta": beta_of(found.claim),
    }
