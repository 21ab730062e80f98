"""`mrj min-servers`: how many equal servers does this rate need?"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Unpack

from mrj.arguments import (
    CertificateArg,
    Flag,
    OptionalGridArg,
    OptionsArg,
    SizesArg,
    TimeLimitArg,
    TypesArg,
    WorkloadArg,
)
from mrj.bucketing import one_kind, read_buckets, uniform_grid
from mrj.display import Block
from mrj.inputs import check_outputs, read_workload
from mrj.rates import read_rate
from mrj.reading import Reading
from mrj.result import Exit, Real
from mrj.sentences import (
    grade_sentence,
    headroom_sentence,
    on_buckets,
    rate_text,
    run_times,
)
from mrj.system import SystemResult, system
from mrj.tables import packing_blocks
from mrj.witnesses import WeightedOption, beta_of
from verifier.basics.errors import InputError
from verifier.basics.pacing import Deadline, Progress, silent
from verifier.basics.rationals import Number
from verifier.buckets.fleet import Fleet
from verifier.buckets.grid import Grid
from verifier.lp.solution import headroom
from verifier.options.sets import FULL, option_set
from verifier.proofs import certificates
from verifier.stability.ends import volume_limit
from verifier.stability.minimal_servers import minimal_servers

EXAMPLES = [
    "mrj min-servers examples/jobs.csv --column cpus --capacity 64 --rate 100",
    "mrj min-servers uniform --rate 25 -K 8 --certificate proof.json",
]

_SEARCH_SECONDS = 60


@dataclass(frozen=True, kw_only=True, repr=False)
class MinServersResult(SystemResult):
    """`verdict` is "found" if `servers` is proved the fewest, and otherwise "not_found".

    Either way `stable_servers` are enough, and fewer than `least_servers` are not: under any
    policy if `any_policy`, and otherwise on the buckets that were asked for. `pooled_servers` is
    what the summed capacity alone would call for.
    """

    verdict: str
    rate: Fraction
    servers: int | None
    stable_servers: int | None
    least_servers: int
    pooled_servers: int
    any_policy: bool
    K: Grid | None
    options: str
    grade: str | None
    max_rate: Real | None
    headroom: float | None
    beta: tuple[WeightedOption, ...] | None

    @property
    def exit_code(self) -> int:
        return Exit.of(self.verdict)

    def _summary(self) -> list[Block]:
        rate, fewer = rate_text(self.rate), self.least_servers - 1
        if self.stable_servers is None or self.beta is None:
            return [f"Not found: {rate} needs at least {_servers(self.least_servers)}."]
        where = on_buckets(self, self.options)
        headline = f"{_servers(self.stable_servers)} can carry {rate}, {where}"
        confined = f" with the set {self.options}" * (self.options != FULL.name)
        failure = f"With {fewer:,}, no policy is stable"
        failure += f" on those buckets{confined}" * (not self.any_policy)
        return [
            f"{headline}, and that is the fewest."
            if self.servers
            else f"Not settled: {headline}, but that is not proved to be the fewest.",
            *[f"{failure}."] * bool(fewer),
            *[f"The summed capacity alone would call for {self.pooled_servers:,}."]
            * (self.pooled_servers < self.stable_servers),
            headroom_sentence(self.max_rate, self.rate, self.headroom or 0),
            *run_times(self, self.rate, self.max_rate),
            *packing_blocks(self, self.beta),
            grade_sentence(self.grade or ""),
        ]


def _servers(count: int) -> str:
    return f"{count:,} server{'s' * (count > 1)}"


def min_servers(
    workload: WorkloadArg,
    *,
    rate: Annotated[
        Number, Flag("Arrivals per mean duration; for a timed trace, also 30/h or recorded.", "R")
    ],
    K: OptionalGridArg = None,
    types: TypesArg = None,
    sizes: SizesArg = None,
    options: OptionsArg = "full",
    certificate: CertificateArg = None,
    time_limit: TimeLimitArg = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> MinServersResult:
    """Find the fewest equal servers that carry a rate, and prove that one fewer fails.

    Each server has the --capacity. Without -K, --types or --sizes, the answer is over all policies,
    and is sought for at most a minute unless --time-limit is given.

    >>> result = min_servers("discrete([0.6])", rate=9.5)
    >>> result.servers, result.pooled_servers
    (10, 6)
    """
    deadline, chosen = Deadline.after(time_limit), option_set(options)
    if reading.get("servers") is not None or reading.get("fleet") is not None:
        raise InputError("min-servers counts equal servers itself; leave out --servers and --fleet")
    if not one_kind(K, types, sizes) and chosen != FULL:
        raise InputError(f"give -K for the set {chosen.name}")
    check_outputs(workload, certificate, reading=reading, inputs=[sizes])
    with deadline.or_give_up("counting servers"):
        law = read_workload(workload, reading)
        arrivals = read_rate(law, rate)
        buckets = None
        if one_kind(K, types, sizes):
            buckets = read_buckets(law, K, types, sizes, deadline, progress)
        search = deadline if buckets or time_limit else Deadline.loosely_after(_SEARCH_SECONDS)
        sizing = minimal_servers(law, arrivals, buckets, chosen, search, progress)
    solution, found = sizing.solution, sizing.least == sizing.enough
    placed = law.on(Fleet.identical(law.resources, sizing.enough or sizing.least))
    if certificate and sizing.claims:
        certificates.write(
            certificate,
            certificates.bundle("mrj-minimal-servers", sizing.claims, placed, servers=sizing.least)
            if found
            else certificates.document(sizing.claims[-1], placed),
        )
    return MinServersResult(
        **system(placed, solution=solution, rate=arrivals, verdict="stable" * bool(solution)),
        verdict="found" if found else "not_found",
        rate=arrivals,
        servers=sizing.least if found else None,
        stable_servers=sizing.enough,
        least_servers=sizing.least,
        pooled_servers=arrivals // volume_limit(law).high + 1,
        any_policy=buckets is None,
        K=uniform_grid(solution.masses.buckets) if solution else None,
        options=chosen.name,
        grade=solution.masses.grade if solution else None,
        max_rate=solution.figure if solution else None,
        headroom=headroom(solution.max_rate.low, arrivals) if solution else None,
        beta=beta_of(sizing.claims[-1]) if solution else None,
    )
