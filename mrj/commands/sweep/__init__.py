"""`mrj sweep`: simulate policies × K × rates × seeds."""

import os
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from mrj.arguments import (
    OUTPUT_NAMES,
    AlphaArg,
    BackfillArg,
    Flag,
    MaxResponseArg,
    OrderArg,
    PlotArg,
    ResampleArg,
    SchedulerArg,
    SizesArg,
    WeightsArg,
    WorkersArg,
    WorkloadArg,
)
from mrj.bucketing import read_buckets
from mrj.commands.sweep.result import SweepResult
from mrj.display import listed, number
from mrj.inputs import check_outputs, read_workload
from mrj.rates import mean_seconds, read_rate, unit_load
from mrj.reading import Reading
from mrj.result import about
from mrj.runs import (
    DurationArg,
    LengthArg,
    MaxQueueArg,
    ThresholdArg,
    TiesArg,
    estimate_notes,
    is_auto,
    policy_settings,
    run_notes,
    run_settings,
)
from verifier.basics.errors import InputError
from verifier.basics.files import PathLike
from verifier.basics.pacing import Progress, silent
from verifier.basics.rationals import Number, positive, whole_number
from verifier.buckets.grid import grid_text
from verifier.buckets.sizes import Buckets
from verifier.workloads.base import Workload

if TYPE_CHECKING:
    from sim.policy import Policy
    from sim.run import Run
    from sim.sweep.rows import Row

EXAMPLES = [
    "mrj sweep uniform --policy first-fit,maxweight -K 8,32 --options 2j --backfill "
    "--load 0.6..0.9:0.1 --seed 0..2 --jobs 100000 -o sweep.csv --plot sweep.png"
]

Numbers = Number | Sequence[Number]


def sweep(
    workload: WorkloadArg,
    *,
    policy: Annotated[
        str | Sequence[str], Flag("The policies, named as for `mrj simulate`.", "NAMES", list[str])
    ],
    rate: Annotated[
        Numbers | None,
        Flag(
            "The rates: 1.5,1.8 or 1.5..1.9:0.1; for a timed trace, also 20..40:5/h or recorded.",
            "R",
            list[str],
        ),
    ] = None,
    load: Annotated[
        Numbers | None, Flag("In place of --rate: the rates as shares ρ of λ*.", "RHO", list[str])
    ] = None,
    K: Annotated[
        Any,
        Flag(
            "The values of K, or auto. In several resources 12,6 is one value.",
            "K",
            list[str],
            ("-K",),
        ),
    ] = None,
    types: Annotated[
        int | str | Sequence[int] | None,
        Flag("Beside or in place of -K: fit these numbers of sizes, such as 8,16.", "N", list[str]),
    ] = None,
    sizes: SizesArg = None,
    options: Annotated[
        str | Sequence[str],
        Flag("The option sets, for the policies that take one.", "SETS", list[str]),
    ] = "full",
    weights: WeightsArg = "available",
    ties: TiesArg = "default",
    backfill: BackfillArg = False,
    backfill_order: OrderArg = None,
    alpha: AlphaArg = None,
    threshold: ThresholdArg = None,
    jobs: LengthArg = None,
    seed: Annotated[int | str | Sequence[int], Flag("The seeds: 0,1 or 0..9.", "S", list[str])] = 0,
    duration: DurationArg = None,
    resample: ResampleArg = False,
    max_queue: MaxQueueArg = None,
    max_response: MaxResponseArg = 10**3,
    output: Annotated[
        PathLike | None,
        Flag("Save the points here as CSV, or resume from it.", "FILE", names=OUTPUT_NAMES),
    ] = None,
    plot: PlotArg = None,
    workers: WorkersArg = None,
    scheduler: SchedulerArg = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> SweepResult:
    """Simulate policies × buckets × rates × seeds, on all cores or on a cluster.

    Repeat a flag, or join values with commas, or give a range FIRST..LAST:STEP. Each point is the
    run that `mrj simulate` makes, and each setting goes to the policies that take it. Points are
    saved as they finish, so the same command resumes a sweep that was stopped.

    >>> result = sweep("discrete([1])", policy="fcfs", rate=[0.5, 0.75], workers=1)
    >>> [round(mean.mean_response) for mean in result.curves[0].means]  # 1/(1 - λ)
    [2, 4]
    """
    from sim.run import Run
    from sim.sweep import axes
    from sim.sweep.backends import Backend
    from sim.sweep.curves import curves
    from sim.sweep.plan import Plan
    from sim.sweep.runner import complete

    backend = Backend(workers, scheduler)
    if output and Path(output).suffix.lower() in (".xlsx", ".parquet", ".json", ".png", ".pdf"):
        raise InputError(f"a sweep is saved as CSV, so end {output} in .csv")
    check_outputs(workload, output, plot=plot, reading=reading, inputs=[sizes])
    law = read_workload(workload, reading)
    names, sets = axes.words(policy, "--policy"), axes.words(options, "--options")
    seeds = axes.whole_numbers(seed, "--seed")
    rates, unit, note = _rates(law, rate, load)
    buckets, adaptive = _buckets(law, K, types, sizes, progress)
    given = policy_settings(weights, backfill, backfill_order, alpha, ties, threshold)
    policies = axes.policies(names, buckets, sets, adaptive, **given)
    for each in policies:
        each.admit(law)
    axes.require_within_limit(len(policies) * len(rates) * len(seeds))
    settings = run_settings(law, rates[-1], jobs, duration, resample, max_queue, max_response)
    runs = tuple(
        Run(law, arrivals, each, seed=start, **settings)
        for each, arrivals, start in product(policies, rates, seeds)
    )
    done = complete(Plan(runs, {law.label: unit} if unit else {}), output, backend, progress)
    result = SweepResult(
        **about(law, note, *_notes(runs[0], policies, done.rows)),
        output=None if output is None else os.fspath(output),
        resumed=done.resumed,
        points=done.rows,
        curves=curves(done.rows),
    )
    if plot is not None:
        from mrj.plots.responses import sweep_figure
        from mrj.plots.style import save

        system = law.label + f" with {law.fleet.size:,} servers" * (law.fleet.size > 1)
        seconds = float(mean_seconds(law) or 0)
        save(sweep_figure(result.curves, system, runs[0].jobs, len(seeds), seconds), plot)
    return result


def _buckets(
    law: Workload, K: Any, types: Any, sizes: Any, progress: Progress
) -> tuple[list[Buckets | None], bool]:
    """The values along the axis of buckets, and whether the adaptive K is one more."""
    from sim.sweep import axes
    from verifier.fitting.fit import fits

    if K is None and types is None and sizes is None:
        return [None], False
    if types is not None and sizes is not None:
        raise InputError("give --types or --sizes, not both")
    values = [] if K is None else axes.several(K)
    if K is not None and law.resources == 1:
        values = [part for v in values for part in (v.split(",") if isinstance(v, str) else [v])]
    fixed = [value for value in values if not is_auto(value)]
    found: list[Buckets | None] = []
    if fixed or (K is not None and not values):
        found += axes.grids(fixed, law.resources)
    if sizes is not None:
        found.append(read_buckets(law, None, None, sizes))
    if types is not None:
        counts = [whole_number(count, "--types") for count in axes.whole_numbers(types, "--types")]
        # A curve is named by its number of sizes, and a fit may use fewer than it is allowed.
        found += {len(each.slots): each for each in fits(law, counts, progress=progress)}.values()
    return found, len(fixed) < len(values)


def _rates(
    law: Workload, rate: Numbers | None, load: Numbers | None
) -> tuple[list[Fraction], Fraction | None, str]:
    """The rates; and if they are given as loads, the rate of load 1 and a note on it."""
    from sim.sweep.axes import numbers, with_units

    if (rate is None) == (load is None):
        raise InputError("give the arrival rates with --rate, or the loads with --load, not both")
    if rate is not None:
        return sorted({read_rate(law, each) for each in with_units(rate, "--rate")}), None, ""
    loads = [positive(share, "the load") for share in numbers(load, "--load")]
    unit, basis = unit_load(law)
    return [share * unit for share in loads], unit, f"Load 1 is rate {number(unit)}, {basis}."


def _notes(run: "Run", policies: list["Policy"], rows: Sequence["Row"]) -> list[str]:
    verdicts = {row.verdict for row in rows}
    chosen: dict[str, dict[str, None]] = defaultdict(dict)
    for row in rows:
        if (row.K or row.types) and "K-" in row.label:
            chosen[row.label][grid_text(row.K) if row.K else f"{row.types} sizes"] = None
    prefix = "K = " * any(row.K for row in rows if row.label in chosen)
    return [
        *(
            f"As the rate rises, {name} uses {prefix}{listed(grids)}."
            for name, grids in chosen.items()
        ),
        "Do not rely on an inconclusive mean; raise --jobs." * ("inconclusive" in verdicts),
        *estimate_notes(run.workload, policies, used=run.duration_name == "recorded"),
        *run_notes(run, run.jobs, "unstable" in verdicts),
    ]
