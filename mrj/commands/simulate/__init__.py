"""`mrj simulate`: run one policy on one workload."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from mrj.arguments import (
    OUTPUT_NAMES,
    AlphaArg,
    BackfillArg,
    Flag,
    GridLike,
    LoadArg,
    MaxResponseArg,
    OptionsArg,
    OrderArg,
    PlotArg,
    RateArg,
    ResampleArg,
    SeedArg,
    SizesArg,
    TypesArg,
    WeightsArg,
    WorkloadArg,
)
from mrj.bucketing import one_kind, read_buckets
from mrj.commands.simulate.job_file import check_job_file, job_ledger, write_jobs
from mrj.commands.simulate.result import SimulateResult, of_replay, of_run
from mrj.inputs import check_outputs, read_workload
from mrj.rates import arrival_rate
from mrj.reading import Reading
from mrj.runs import (
    DurationArg,
    LengthArg,
    MaxQueueArg,
    ThresholdArg,
    TiesArg,
    estimate_notes,
    is_auto,
    policy_settings,
    replayed_length,
    run_notes,
    run_settings,
)
from verifier.basics.errors import InputError
from verifier.basics.files import PathLike
from verifier.basics.pacing import Progress, silent
from verifier.workloads.atoms import Atoms

if TYPE_CHECKING:
    from sim.outcome import Measured
    from sim.policy import Policy
    from sim.replay import Log
    from sim.run import Run

EXAMPLES = [
    "mrj simulate uniform --rate 1.5 --policy first-fit",
    "mrj simulate uniform --rate 1.8 --policy maxweight -K 32 --options 2j --backfill",
    "mrj simulate 'discrete([0.5,1], weights=[2,1])' --rate 0.9 --policy nmsr -K 2 --alpha 1/4",
    "mrj simulate uniform --servers 10 --rate 16 --policy best-fit --jobs 100000 -o jobs.parquet",
]

PolicyArg = Annotated[
    str,
    Flag(
        "maxweight, guarded, nmsr, msr, randomized-timers, fcfs, first-fit, best-fit, "
        "largest-first, lsf, pseudo-mw, server-filling, server-filling-srpt, msf, msf-quickswap "
        "or easy.",
        "NAME",
    ),
]
AutoGridArg = Annotated[
    GridLike | None,
    Flag(
        "Buckets in every resource (30), or in each (12,6); auto follows the queue.",
        "K",
        names=("-K",),
    ),
]
ChainArg = Annotated[PathLike | None, Flag("Run this chain, written by `mrj nmsr`.", "FILE")]
ReplayArg = Annotated[
    bool,
    Flag("Run a timed trace's own arrivals and run times. --rate rescales the gaps.", kind=bool),
]
JobFileArg = Annotated[
    PathLike | None,
    Flag("Write a row for each job here, as .csv or .parquet.", "FILE", names=OUTPUT_NAMES),
]


def simulate(
    workload: WorkloadArg,
    *,
    policy: PolicyArg,
    rate: RateArg = None,
    load: LoadArg = None,
    replay: ReplayArg = False,
    K: AutoGridArg = None,
    types: TypesArg = None,
    sizes: SizesArg = None,
    options: OptionsArg = "full",
    weights: WeightsArg = "available",
    ties: TiesArg = "default",
    backfill: BackfillArg = False,
    backfill_order: OrderArg = None,
    alpha: AlphaArg = None,
    chain: ChainArg = None,
    threshold: ThresholdArg = None,
    jobs: LengthArg = None,
    seed: SeedArg = 0,
    duration: DurationArg = None,
    resample: ResampleArg = False,
    max_queue: MaxQueueArg = None,
    max_response: MaxResponseArg = 10**3,
    output: JobFileArg = None,
    plot: PlotArg = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> SimulateResult:
    """Simulate a scheduling policy, and measure its response times.

    A policy that rounds, given no buckets, uses the minimal stable K, or in a replay or on a fleet
    buckets that waste little. For the other policies, buckets only sort the results into job
    types. The verdict is evidence from one run, not a proof. --plot draws the queue over time.

    >>> run = simulate("discrete([1])", rate=0.5, policy="fcfs")
    >>> run.verdict, round(run.mean_response, 1)
    ('stable', 2.0)
    """
    from mrj.chain_files import read_chain
    from sim.policy import Policy
    from sim.replay import Log
    from sim.run import Run

    check_outputs(workload, output, plot=plot, reading=reading, inputs=[sizes, chain])
    check_job_file(output, jobs)
    if chain is not None and options != "full":
        raise InputError("a chain has its own options; leave out --options")
    if replay:
        _refuse_in_replay(jobs, duration, resample)
    chosen = Policy(
        name=policy,
        options=options,
        chain=None if chain is None else read_chain(chain),
        adaptive=is_auto(K),
        **policy_settings(weights, backfill, backfill_order, alpha, ties, threshold),
    )
    law = read_workload(workload, reading)
    chosen.admit(law)
    source: Log | None
    if replay and rate is None and load is None:
        source, note = Log(law), ""
    else:
        arrivals, note = arrival_rate(law, rate, load)
        source = Log(law, arrivals) if replay else None
    if one_kind(K, types, sizes) and not is_auto(K):
        chosen = replace(chosen, grid=read_buckets(law, K, types, sizes, progress=progress))
    if source is None:
        settings = run_settings(law, arrivals, jobs, duration, resample, max_queue, max_response)
        run = Run(law, arrivals, chosen, seed=seed, **settings)
        result, outcome = _poisson(run, note, output, progress)
    else:
        notes = [note, "A replay has no cut-offs." * (max_queue is not None)]
        result, outcome = _replayed(source, chosen, seed, notes, output, progress)
    if plot is not None:
        from mrj.plots.queue import queue_figure
        from mrj.plots.style import save

        save(queue_figure(outcome, result.title, result.unit_seconds), plot)
    return result if output is None else replace(result, output=os.fspath(output))


def _refuse_in_replay(jobs: Any, duration: str | None, resample: bool) -> None:
    given = {"--jobs": jobs is not None, "--duration": duration not in (None, "recorded")}
    for flag, is_given in (given | {"--resample": resample}).items():
        if is_given:
            raise InputError(f"a replay runs the whole log as it was recorded; leave out {flag}")


def _poisson(
    asked: "Run", note: str, output: PathLike | None, progress: Progress
) -> tuple[SimulateResult, "Measured"]:
    import sim.run
    from sim.settle import settle

    law = asked.workload
    settled = settle(asked.policy, law, asked.rate, progress)
    run = replace(asked, policy=settled.policy)
    with job_ledger(output, law) as ledger:
        outcome = sim.run.simulate(run, progress, ledger)
        write_jobs(output, ledger, law, outcome, progress)
    notes = [
        note,
        *settled.notes,
        *estimate_notes(law, [run.policy], used=run.duration_name == "recorded"),
        *run_notes(run, outcome.arrivals, outcome.cut_off),
    ]
    prediction = settled.prediction if _is_markovian(run, outcome) else None
    return of_run(run, outcome, prediction, notes), outcome


def _is_markovian(run: "Run", outcome: "Measured") -> bool:
    """Whether jobs are independent and each type's durations exponential, as nMSR's mean needs."""
    law = run.workload
    one_atom_each = isinstance(law, Atoms) and len(law.atoms) == len(outcome.history.types)
    by_type = not law.timed or run.has_type_means or one_atom_each
    return run.duration_name == "exponential" and by_type and not replayed_length(run)


def _replayed(
    log: "Log",
    policy: "Policy",
    seed: int,
    notes: list[str],
    output: PathLike | None,
    progress: Progress,
) -> tuple[SimulateResult, "Measured"]:
    from sim.replay import replay

    with job_ledger(output, log.trace) as ledger:
        outcome = replay(log, policy, seed, progress, ledger)
        write_jobs(output, ledger, log.trace, outcome, progress, log)
    notes = [*notes, *outcome.notes, *estimate_notes(log.trace, [policy])]
    return of_replay(log, outcome, seed, notes), outcome
