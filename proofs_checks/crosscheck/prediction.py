"""What the verifier claims, gathered before anything is simulated."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from verifier.errors import LimitError
from verifier.grid import Grid, JobType
from verifier.nmsr.chain import Chain
from verifier.nmsr.design import design_chain
from verifier.options.sets import OptionSet
from verifier.pacing import Progress, silent
from verifier.rationals import Interval, round_down
from verifier.stability import certify_optimum, optimum
from verifier.workloads.base import Workload

CHAIN_SHARES = (Fraction(9, 10), Fraction(3, 4), Fraction(1, 2))
"""nMSR is tested at the first of these shares of max_rate that the longest run can resolve."""

_RESPONSES_PER_RUN = 4000
"""A run of this many mean response times, over 1 - share, gives their mean to about 4%."""


@dataclass(frozen=True)
class Designed:
    """A chain certified at `rate`. The mean response time, if it has one, may be inexact."""

    rate: Fraction
    chain: Chain
    mean_response: float | None
    exact: bool


@dataclass(frozen=True)
class Prediction:
    """`nmsr` is a sentence on why, where no chain could be designed."""

    grid: Grid
    options: str
    max_rate: Interval
    prices: Mapping[JobType, Fraction]
    nmsr: Designed | str


def predict(
    workload: Workload, grid: Grid, options: OptionSet, jobs: int, progress: Progress = silent
) -> Prediction:
    solution = optimum(workload, grid, options)
    certify_optimum(solution, options)
    try:
        nmsr = _design(workload, grid, options, solution.max_rate.low, jobs, progress)
    except LimitError as error:
        nmsr = str(error)
    return Prediction(grid, options.name, solution.max_rate, solution.prices, nmsr)


def _design(
    workload: Workload,
    grid: Grid,
    options: OptionSet,
    max_rate: Fraction,
    jobs: int,
    progress: Progress,
) -> Designed | str:
    for share in CHAIN_SHARES:
        rate = round_down(share * max_rate, 6)
        design = design_chain(workload, rate, grid, options, progress=progress)
        mean = design.prediction.mean_response if design.prediction else None
        if mean and mean * _RESPONSES_PER_RUN / (1 - share) * rate <= jobs:
            break
    if design.chain is None or design.verdict != "stable":
        return f"no chain was certified: {design.obstacle}"
    return Designed(rate, design.chain, mean, bool(design.prediction and design.prediction.exact))
