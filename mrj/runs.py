"""The flags of a simulated run, which every command reads and explains in the same way."""

from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from mrj.arguments import Flag
from mrj.rates import mean_seconds
from verifier.basics.errors import InputError
from verifier.basics.rationals import Number, positive, round_up
from verifier.workloads.base import Workload
from verifier.workloads.empirical.trace import Trace

if TYPE_CHECKING:
    from sim.policy import Policy
    from sim.run import Run

LengthArg = Annotated[
    int | None,
    Flag("How many jobs arrive: by default 10^6, or on a busy fleet up to 10^7.", "N", int),
]
DurationArg = Annotated[
    str | None,
    Flag(
        "exponential (the default), deterministic, hyperexponential or lognormal, with the mean of "
        "the job's type. A timed trace's default is recorded.",
        "LAW",
    ),
]
MaxQueueArg = Annotated[
    int | None,
    Flag("Stop as unstable when more jobs wait: by default 10^4, or more on a fleet.", "N", int),
]
TiesArg = Annotated[
    str,
    Flag("MaxWeight's tie rule: default, or published, that of the paper's authors.", "RULE"),
]
ThresholdArg = Annotated[
    int | None,
    Flag("msf-quickswap stops admitting small jobs once at most this many are present.", "L", int),
]

AUTO = "auto"
"""In place of a value of K: the adaptive rule."""

_JOBS, _MOST_JOBS = 10**6, 10**7
_FLEET_TIME = 1000
"""A fleet's run lasts this many mean durations, if that takes at most `_MOST_JOBS`."""


def is_auto(K: Any) -> bool:
    return isinstance(K, str) and K.strip().lower() == AUTO


def policy_settings(
    weights: str,
    backfill: bool,
    backfill_order: str | None,
    alpha: Number | None,
    ties: str,
    threshold: int | None,
) -> dict[str, Any]:
    """The keywords of a `Policy` that are not an axis of a sweep."""
    return {
        "weights": weights,
        "backfill": backfill_order or ("arrival" if backfill else None),
        "alpha": None if alpha is None else positive(alpha, "α"),
        "ties": ties,
        "threshold": threshold,
    }


def run_settings(
    workload: Workload,
    rate: Fraction,
    jobs: int | None,
    duration: str | None = None,
    resample: bool = False,
    max_queue: int | None = None,
    max_response: Number = 10**3,
) -> dict[str, Any]:
    """The same for a `Run` at rates up to `rate`.

    The paper's length, warm-up and queue are counts of jobs, made for a few arrivals in a mean
    duration. A fleet can have thousands, so there they are also long enough in time.
    """
    from sim.history import CHECKPOINTS
    from sim.run import counted
    from sim.verdict import MAX_QUEUE, CutOffs

    if resample and workload.rows is None:
        raise InputError(f"--resample is for traces, and {workload.label} is not one")
    busy = rate if workload.fleet.size > 1 else Fraction(1)
    if jobs is None:
        jobs = min(max(_JOBS, int(round_up(_FLEET_TIME * busy, 1))), _MOST_JOBS)
    if max_queue is None:
        max_queue = min(max(CutOffs.queue, int(round_up(100 * busy, 1))), MAX_QUEUE)
    settings: dict[str, Any] = {
        "jobs": counted(jobs, "--jobs", CHECKPOINTS),
        "duration": duration,
        "resample": resample,
        "cut_offs": CutOffs(max_queue, float(positive(max_response, "--max-response"))),
    }
    if workload.fleet.size > 1:
        filling = 10 * _time_to_fill(workload) * float(rate) / jobs
        settings["warm_up"] = round(min(max(filling, 0.1), 0.5), 2)
    return settings


def _time_to_fill(workload: Workload) -> float:
    """E[D²]/2, the mean age of a job in service, in mean durations: 1 if D is exponential."""
    if isinstance(workload, Trace):
        return max(float(workload.chances @ workload.durations**2) / 2, 1)
    _, means = workload.sample_timed(np.random.default_rng(0), 10**4, workload.scale)
    return float(np.mean(means**2))


def replayed_length(run: "Run") -> int:
    """The length of the trace whose jobs the run takes in order, or 0."""
    trace = run.workload
    in_order = isinstance(trace, Trace) and trace.weights is None and not run.resample
    return trace.rows.used if in_order and trace.rows else 0


def estimate_notes(workload: Workload, policies: list["Policy"], used: bool = True) -> list[str]:
    """Where the estimates come from, if that could be mistaken."""
    timeline = workload.timeline if isinstance(workload, Trace) else None
    estimates = timeline.estimate if timeline and used else None
    if not any(policy.family.estimates for policy in policies):
        return []
    if estimates is None:
        return ["Every estimate is the job's true duration, which no real scheduler knows."]
    missing = int(np.isnan(estimates).sum())
    return [f"{missing:,} jobs have no estimate, and were given their run time."] * bool(missing)


def run_notes(run: "Run", arrivals: int, cut_off: bool) -> list[str]:
    """Where a run leaves the theorems' model, and what a cut-off does not show."""
    notes, name = [], run.duration_name
    if cut_off:
        notes.append(
            "A stable system with long queues can pass a cut-off too; "
            "--max-queue and --max-response raise them."
        )
    if name == "recorded":
        notes.append(
            "Arrivals are Poisson, and each job runs as long as it was recorded; --replay also "
            "keeps the recorded arrivals. The theorems assume exponential durations."
        )
    elif name != "exponential":
        notes.append(f"Durations are {name}; the paper's theorems assume exponential ones.")
    if name != "recorded" and mean_seconds(run.workload):
        notes.append(f"The run times are replaced by {name} ones, with the mean of the job's type.")
    if length := replayed_length(run):
        again = f", {arrivals / length:,.1f} times over" * (arrivals > length)
        notes.append(
            f"The trace's {length:,} jobs were replayed in their order{again}. The theorems assume "
            "independent requirements, which --resample gives."
        )
    return notes
