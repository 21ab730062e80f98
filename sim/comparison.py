"""Policies side by side on the same jobs, and which of them to recommend."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

from sim.outcome import Outcome
from sim.policy import POLICIES, Policy
from sim.run import Run, simulate
from sim.system import COMPILING
from verifier.basics.errors import LimitError
from verifier.basics.pacing import Deadline, OutOfTime, Progress, silent
from verifier.buckets.grid import Grid
from verifier.buckets.sizes import Buckets

_TOO_SHORT = 0.05
_COMPILING_SECONDS = 60

_Measured = TypeVar("_Measured")


@dataclass(frozen=True)
class Trial:
    """`headroom` is set where stability is proved. A run past a limit has no `outcome`."""

    policy: Policy
    headroom: float | None
    outcome: Outcome | None

    @property
    def mean(self) -> float | None:
        return self.outcome.response.value if self.outcome and self.outcome.response else None

    @property
    def interval(self) -> tuple[float, float] | None:
        return self.outcome.response.interval() if self.outcome and self.outcome.response else None

    @property
    def settled(self) -> bool:
        """Whether the run reached a steady state, so that its mean can be relied on."""
        return self.outcome is not None and self.outcome.verdict == "stable"

    @property
    def status(self) -> str:
        """The run in a few words. A proof outranks a simulation, so it is never contradicted."""
        if self.outcome is None:
            return "past the limit on time or size"
        if self.outcome.verdict != "unstable":
            return "settled" if self.settled else "not settled"
        return "unstable" if self.headroom is None else "queue too long to measure"


def compare(
    jobs: Run,
    headrooms: Mapping[Grid, float] | Mapping[Buckets, float],
    next_deadline: Callable[[], Deadline],
    progress: Progress = silent,
) -> list[Trial]:
    """On the jobs of this run: every index policy, then the proved ones on each stable buckets."""

    def trial(policy: Policy, headroom: float | None = None) -> Trial:
        run = replace(jobs, policy=policy)
        return Trial(policy, headroom, in_time(partial(simulate, run), next_deadline(), progress))

    alone = jobs.workload.fleet.size == 1
    index = [name for name, each in POLICIES.items() if each.index and (alone or each.fleets)]
    proved = [Policy("maxweight"), Policy("maxweight", backfill="arrival"), Policy("guarded")]
    return [trial(Policy(name)) for name in index] + [
        trial(replace(policy, grid=buckets), headroom)
        for policy in proved
        for buckets, headroom in headrooms.items()
    ]


def in_time(
    run: Callable[[Progress], _Measured], deadline: Deadline, progress: Progress
) -> _Measured | None:
    """What a run measures, or None if it is past a limit on time or size."""

    def watch(task: str, done: int, total: int | None) -> None:
        nonlocal deadline
        progress(task, done, total)
        if task is COMPILING and deadline.is_loose:
            deadline = Deadline.loosely_after(deadline.remaining + _COMPILING_SECONDS)
        deadline.enforce()

    if deadline.remaining > _TOO_SHORT:
        # Compiling does not watch the clock. It counts only against a limit that the user set.
        with suppress(OutOfTime, LimitError), deadline.at_the_latest():
            return run(watch)
    return None


def recommend(trials: Sequence[Trial], preempts: bool = True) -> Trial | None:
    """Of the proved policies that simulation cannot tell from the fastest, that with most headroom.

    If no run gave a mean, headroom and backfilling decide alone.
    """
    proved = [t for t in trials if t.headroom is not None and t.policy.family.preempts == preempts]
    measured = [t for t in proved if t.settled] or [t for t in proved if t.mean is not None]
    if measured:
        _, ceiling = min(measured, key=lambda trial: trial.mean or 0).interval or (0, 0)
        proved = [trial for trial in measured if (trial.mean or 0) <= ceiling]
    return max(proved, key=lambda t: (t.headroom, bool(t.policy.backfill)), default=None)


def faster_without_proof(trials: Sequence[Trial], chosen: Trial) -> list[Trial]:
    """The index policies whose intervals lie wholly below the chosen one's, fastest first."""
    floor, _ = chosen.interval or (0, 0)
    rivals = [trial for trial in trials if trial.headroom is None and trial.settled]
    faster = [trial for trial in rivals if trial.interval and trial.interval[1] < floor]
    return sorted(faster, key=lambda trial: trial.mean or 0)
