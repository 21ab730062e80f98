"""What a policy may leave open until the workload and the rate are known: its K and its chain."""

from dataclasses import dataclass, replace
from fractions import Fraction

from sim.policy import Policy
from verifier.errors import InputError
from verifier.grid import Grid, grid_text
from verifier.options.sets import option_set
from verifier.pacing import Deadline, Progress, silent
from verifier.workloads.base import Workload

SEARCH_SECONDS = 60


@dataclass(frozen=True)
class Settled:
    """A policy with nothing left open, sentences on what was chosen, and for nMSR the predicted
    mean response time under exponential durations, if there is one."""

    policy: Policy
    notes: tuple[str, ...] = ()
    prediction: float | None = None


def settle(
    policy: Policy, workload: Workload, rate: Fraction, progress: Progress = silent
) -> Settled:
    """Give a K-discretised policy the minimal stable K if it has none, and nMSR its chain."""
    notes: tuple[str, ...] = ()
    if policy.rounds and policy.grid is None:
        grid, note = _least_grid(policy, workload, rate, progress)
        policy, notes = replace(policy, grid=grid), (note,)
    if policy.takes("chain") and policy.chain is None:
        return _with_chain(policy, workload, rate, notes)
    return Settled(policy, notes)


def _least_grid(
    policy: Policy, workload: Workload, rate: Fraction, progress: Progress
) -> tuple[Grid, str]:
    from verifier.minimal_k import minimal_k

    deadline = Deadline.after(SEARCH_SECONDS)
    search = minimal_k(workload, rate, option_set(policy.options), None, deadline, progress)
    if search.grid is None:
        if search.verdict == "impossible":
            cause = "no K is stable at this rate, nor is any policy"
        else:
            cause = f"no K up to {grid_text(search.reached or (1,))} is proved stable at this rate"
        raise InputError(f"{cause}; give -K to simulate it anyway")
    least = "the minimal stable K" if search.verdict == "found" else "the least K proved stable"
    return search.grid, (
        f"K = {grid_text(search.grid)} is {least} at this rate. It may have little headroom, "
        "so a larger -K can be much faster."
    )


def _with_chain(policy, workload, rate, notes):
    raise InputError("nmsr")
