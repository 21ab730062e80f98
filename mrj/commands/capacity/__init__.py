"""`mrj capacity`: the highest stable rate, on some buckets, over all policies, or of one."""

from collections.abc import Sequence
from typing import Annotated, Unpack

from mrj.arguments import (
    BackfillArg,
    CertificateArg,
    Flag,
    GridLike,
    LoadArg,
    PlotArg,
    RateArg,
    SeedArg,
    SizesArg,
    TimeLimitArg,
    WorkloadArg,
)
from mrj.bucketing import one_kind, read_buckets
from mrj.commands.capacity import forms
from mrj.commands.capacity.policies import of_policies
from mrj.commands.capacity.result import CapacityResult
from mrj.inputs import check_outputs, read_workload
from mrj.rates import arrival_rate
from mrj.reading import Reading
from mrj.shadowing import hidden
from verifier.basics.errors import InputError
from verifier.basics.pacing import Deadline, Progress, silent
from verifier.basics.rationals import Number
from verifier.buckets.grid import make_range
from verifier.options.sets import FULL, option_sets

EXAMPLES = [
    "mrj capacity 'triangular(0.25,0.375,0.5)' -K 30",
    "mrj capacity 'triangular(0.25,0.375,0.5)' --tolerance 0.01",
    "mrj capacity 'triangular(0,0,1)' -K 1..32 --options full,2b --plot sawtooth.png",
    "mrj capacity examples/jobs.csv --column cpus --capacity 64 --types 1..4 --plot fitted.png",
    "mrj capacity uniform --policy fcfs,first-fit --jobs 200000 --plot limits.png",
]

_BRACKET_SECONDS = 60


def capacity(
    workload: WorkloadArg,
    *,
    K: Annotated[
        GridLike | None,
        Flag("One grid (30, or 12,6) or a range (1..128). Omit it for λ*.", "K", names=("-K",)),
    ] = None,
    types: Annotated[
        int | str | range | None,
        Flag("In place of -K: fit at most this many sizes (16), or each of a range (1..64).", "N"),
    ] = None,
    sizes: SizesArg = None,
    options: Annotated[
        str | Sequence[str],
        Flag("The option set, full by default; for a range of K, several.", "SET", list[str]),
    ] = (),
    policy: Annotated[
        str | Sequence[str] | None,
        Flag("Find the limit of these policies, named as for `mrj simulate`.", "NAMES", list[str]),
    ] = None,
    backfill: BackfillArg = False,
    threshold: Annotated[int | None, Flag("As for `mrj simulate`.", "L", int)] = None,
    jobs: Annotated[int, Flag("For a simulated limit: the longest run.", "N", int)] = 4 * 10**6,
    seed: SeedArg = 0,
    tolerance: Annotated[
        Number | None,
        Flag("The bracket's relative width: 0.001, or up to 0.05 in several resources.", "T"),
    ] = None,
    rate: RateArg = None,
    load: LoadArg = None,
    plot: PlotArg = None,
    certificate: CertificateArg = None,
    time_limit: TimeLimitArg = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> CapacityResult:
    """Find the highest stable rate: on some buckets, over all policies, or of one.

    Without buckets, the boundary λ* is bracketed to --tolerance, for at most a minute unless
    --time-limit is given. With a range of K, --plot draws max_rate and what the theorems promise,
    and marks --rate.

    With --policy, FCFS's limit is computed on one server, and any other is simulated.

    >>> capacity("triangular(0.25,0.375,0.5)", K=30).max_rate
    Fraction(270, 121)
    >>> capacity("triangular(0.25,0.375,0.5)", tolerance=0.05).high
    Fraction(12, 5)
    """
    sets, bucketed = option_sets(options) or [FULL], one_kind(K, types, sizes)
    steps = make_range(K) or make_range(types, "--types")
    if policy:
        if steps or certificate or sets[1:] or rate is not None or load is not None:
            raise InputError("--policy takes no range, certificate or rate, and at most one set")
        if clash := hidden("sim"):
            raise InputError(clash)
    elif backfill or threshold is not None:
        raise InputError("--backfill and --threshold are for --policy")
    if bucketed and not policy and tolerance is not None:
        raise InputError("--tolerance is for the bracket of λ*; leave out -K, --types and --sizes")
    if steps is None and not policy and (plot or len(sets) > 1):
        raise InputError("a plot, or several sets, needs a range of K, such as -K 1..64")
    if steps is not None and certificate:
        raise InputError("--certificate is for one K, or for the bracket of λ*; not for a range")
    if not plot and (rate is not None or load is not None):
        raise InputError("--rate and --load only mark the plot; to test a rate, use `mrj verify`")
    if not bucketed and not sets[0].complete:
        raise InputError(f"λ* is over all policies; give -K for the set {sets[0].name}")
    deadline = Deadline.after(time_limit)
    check_outputs(workload, certificate, plot=plot, reading=reading, inputs=[sizes])
    with deadline.or_give_up("reading the workload and choosing its buckets"):
        law = read_workload(workload, reading)
        marked, note = (
            (None, "") if rate is None and load is None else arrival_rate(law, rate, load)
        )
        single = bucketed and steps is None
        buckets = read_buckets(law, K, types, sizes, deadline, progress) if single else None
    if policy:
        given = {"options": sets[0].name, "backfill": "arrival" if backfill else None}
        asked = forms.Question(law, deadline, progress, plot=plot)
        return of_policies(
            asked, policy, buckets, given | {"threshold": threshold}, tolerance, jobs, seed
        )
    if not bucketed and time_limit is None:
        deadline = Deadline.loosely_after(_BRACKET_SECONDS)
    asked = forms.Question(law, deadline, progress, certificate, plot)
    if steps is not None:
        return forms.over_range(asked, steps, types is not None, sets, marked, note)
    if buckets is None:
        return forms.over_all_policies(asked, tolerance)[0]
    return forms.on_buckets(asked, buckets, sets[0])
