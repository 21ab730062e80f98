"""What `mrj simulate` returns, for a Poisson run or a replay."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from mrj.display import Block, Table, number, per_hour, percent, time_span
from mrj.rates import hourly
from mrj.result import WorkloadResult, about
from mrj.system import shapes_of
from verifier.buckets.grid import Grid, JobType, grid_text
from verifier.buckets.sizes import Sizes
from verifier.workloads.base import Workload
from verifier.workloads.summary import ServerShape

if TYPE_CHECKING:
    from sim.outcome import Measured, Outcome, TypeResponse
    from sim.replay import Log, Replayed
    from sim.run import Run

_TABLE_ROWS = 12


@dataclass(frozen=True, kw_only=True, repr=False)
class SimulateResult(WorkloadResult):
    """Averages leave out the first `warm_up` arrivals. Those of an unstable run are None or empty.

    `ci` is the 95% interval of `mean_response`, and `jobs` = `completions` + `present`. A `replay`
    has no verdict and no interval, and its times are in seconds, not in mean durations.
    """

    verdict: str | None
    reason: str
    policy: str
    label: str
    replay: bool
    rate: Fraction | None
    rate_per_hour: float | None
    K: Grid | None
    types: int | None
    sizes: tuple[tuple[float, ...], ...] | None
    ticks: Grid
    servers: int
    shapes: tuple[ServerShape, ...]
    duration: str
    seed: int
    mean_response: float | None
    ci: tuple[float, float] | None = None
    mean_wait: float | None
    mean_slowdown: float | None
    recorded_wait: float | None = None
    recorded_slowdown: float | None = None
    quantiles: dict[str, float]
    by_type: tuple["TypeResponse", ...]
    mean_number: float | None
    predicted_response: float | None = None
    throughput: float
    utilisation: tuple[float, ...]
    preemptions: int
    preemptions_per_job: float
    migrations: int
    jobs: int
    warm_up: int
    completions: int
    present: int
    queue_over_time: tuple[tuple[float, int], ...]
    seconds: float
    output: str | None = None

    @property
    def unit_seconds(self) -> float | None:
        """The unit of this result's times in seconds, if it is known."""
        if self.mean_duration is None:
            return None
        return 1.0 if self.replay else float(self.mean_duration)

    @property
    def title(self) -> str:
        return f"{self.label} at {self._pace()} ({self.verdict or 'replay'}): {self._system()}"

    def _system(self) -> str:
        return self.workload + f" with {self.servers:,} servers" * (self.servers > 1)

    def _pace(self) -> str:
        if self.rate is None:
            return "once"
        if self.mean_duration is None:
            return f"rate {number(self.rate)}"
        return f"{per_hour(self.rate, self.mean_duration)} (rate {number(self.rate)})"

    def _time(self, value: float | None) -> str:
        if value is None or self.unit_seconds is None:
            return number(value, 4)
        real = time_span(value * self.unit_seconds)
        return real if self.replay else f"{number(value, 4)} ({real})"

    def _summary(self) -> list[Block]:
        written = [f"Each job has a row in {self.output}."] * bool(self.output)
        return [*(self._of_replay() if self.replay else self._of_run()), *written]

    def _of_run(self) -> list[Block]:
        subject = f"{self.label} on {self._system()} at {self._pace()}"
        counts = (
            f"{self.jobs:,} jobs arrived, {self.completions:,} completed and {self.present:,} "
            f"remain (seed {self.seed}). Averages leave out the first {self.warm_up:,} arrivals."
        )
        if self.mean_duration:
            counts += f" Time is counted in mean durations of {time_span(self.mean_duration)}."
        measures = Table("", ("Measure", "Value"), self._measures(), "lr")
        if self.mean_response is None or self.ci is None:
            return [f"{subject}: {self.verdict} in simulation, as {self.reason}.", counts, measures]
        low, high = (number(end, 4) for end in self.ci)
        caution = "" if self.verdict == "stable" else " Do not rely on the mean; raise --jobs."
        answer = (
            f"{subject}: mean response time {number(self.mean_response, 4)} "
            f"(95% interval {low} to {high})"
        )
        if self.unit_seconds and self.mean_wait is not None:
            response, wait = (self.unit_seconds * x for x in (self.mean_response, self.mean_wait))
            answer += f", which is {time_span(response)}, with {time_span(wait)} of waiting"
        verdict = f"{str(self.verdict).capitalize()} in simulation, as {self.reason}.{caution}"
        return [f"{answer}.", verdict, counts, measures, self._types()]

    def _of_replay(self) -> list[Block]:
        answer = f"Replay of {self._system()} under {self.label}: mean wait "
        answer += self._time(self.mean_wait)
        pace, own = f"as recorded, at {self._pace()}" if self.rate else "all at once", ""
        if self.rate and self.recorded_rate and self.rate != self.recorded_rate:
            pace = f"at {self._pace()}, {number(self.rate / self.recorded_rate, 3)} times the log's"
            own = " at its own rate"
        if self.recorded_wait is not None:
            answer += f", where the log records {self._time(self.recorded_wait)}{own}"
        pairs = {
            "mean wait, in seconds": (self.mean_wait, self.recorded_wait),
            "mean slowdown": (self.mean_slowdown, self.recorded_slowdown),
        }
        rows = [(name, *(number(value, 7) for value in pair)) for name, pair in pairs.items()]
        rows += [(*row, "") for row in self._measures()]
        shown = 2 if self.recorded_wait is None else 3
        columns = ("Measure", "Replayed", "Recorded")
        return [
            f"{answer}.",
            f"{self.jobs:,} jobs arrived {pace}, and ran until the last one ended. "
            f"There is no verdict, as {self.reason}.",
            Table("", columns[:shown], [row[:shown] for row in rows], "lrr"),
            self._types(),
        ]

    def _measures(self) -> list[tuple[str, str]]:
        times = {
            "predicted mean response time": self.predicted_response,
            "mean response time" if self.replay else "mean wait": (
                self.mean_response if self.replay else self.mean_wait
            ),
            **{f"response time, quantile {share}": time for share, time in self.quantiles.items()},
        }
        figures = {
            "mean slowdown": None if self.replay else self.mean_slowdown,
            "mean number in system": self.mean_number,
            "throughput": None if self.replay else self.throughput,
            "preemptions per job": self.preemptions_per_job,
            "migrations per job": self.migrations / self.jobs if self.servers > 1 else None,
        }
        return [
            *((name, self._time(value)) for name, value in times.items() if value is not None),
            *((name, number(value, 4)) for name, value in figures.items() if value is not None),
            ("utilisation", ", ".join(map(percent, self.utilisation))),
        ]

    def _types(self) -> Table:
        """Neighbouring types share a row when there are many."""
        size, rows = math.ceil(len(self.by_type) / _TABLE_ROWS), []
        for first in range(0, len(self.by_type), size):
            group = self.by_type[first : first + size]
            jobs = sum(row.jobs for row in group)
            mean = sum(row.jobs * row.mean_response for row in group) / jobs
            ends = dict.fromkeys(self._name(row.type) for row in (group[0], group[-1]))
            rows.append((" to ".join(ends), f"{jobs:,}", self._time(mean)))
        if self.K:
            title, kind = f"By job type, at K = {grid_text(self.K)}", "Type"
        else:
            title, kind = (
                f"By size, as a share of the {'largest ' * (self.servers > 1)}server",
                "Size",
            )
        return Table(title, (kind, "Jobs", "Mean response"), rows, "lrr")

    def _name(self, job_type: JobType) -> str:
        if self.K:
            return grid_text(job_type)
        shares = [number(size / whole, 3) for size, whole in zip(job_type, self.ticks, strict=True)]
        return shares[0] if len(shares) == 1 else f"({', '.join(shares)})"


def of_run(
    run: "Run", outcome: "Outcome", prediction: float | None, notes: list[str]
) -> SimulateResult:
    low, high = outcome.response.interval() if outcome.response else (0, 0)
    return SimulateResult(
        **about(run.workload, *notes),
        **_measured(run.workload, run.rate, outcome),
        verdict=outcome.verdict,
        reason=outcome.reason,
        replay=False,
        duration=run.duration_name,
        seed=run.seed,
        mean_response=outcome.response.value if outcome.response else None,
        ci=(max(low, 0.0), high) if outcome.response else None,
        predicted_response=prediction,
    )


def of_replay(log: "Log", outcome: "Replayed", seed: int, notes: list[str]) -> SimulateResult:
    return SimulateResult(
        **about(log.trace, *notes),
        **_measured(log.trace, log.rate, outcome),
        verdict=None,
        reason="a finite log cannot show stability",
        replay=True,
        duration="recorded",
        seed=int(seed),
        mean_response=outcome.mean_response,
        recorded_wait=outcome.recorded_wait,
        recorded_slowdown=outcome.recorded_slowdown,
    )


def _measured(workload: Workload, rate: Fraction | None, outcome: "Measured") -> dict[str, Any]:
    history, buckets, real = outcome.history, outcome.buckets, hourly(workload, rate)
    shares = buckets.shares if isinstance(buckets, Sizes) else None
    lengths = history.queue.sum(axis=1)
    return {
        "policy": outcome.policy.name,
        "label": outcome.policy.label,
        "rate": rate,
        "rate_per_hour": float(real) if real else None,
        "K": None if shares else buckets,
        "types": len(shares) if shares else None,
        "sizes": tuple(tuple(map(float, size)) for size in shares) if shares else None,
        "ticks": outcome.grid,
        "servers": workload.fleet.size,
        "shapes": shapes_of(workload, None) if workload.has_fleet else (),
        "mean_wait": outcome.mean_wait,
        "mean_slowdown": outcome.mean_slowdown,
        "quantiles": {str(share): time for share, time in outcome.quantiles.items()},
        "by_type": outcome.by_type,
        "mean_number": outcome.mean_number,
        "throughput": outcome.throughput.value,
        "utilisation": outcome.utilisation,
        "preemptions": outcome.preemptions,
        "preemptions_per_job": outcome.preemptions / outcome.arrivals,
        "migrations": int(history.migrations[-1]),
        "jobs": outcome.arrivals,
        "warm_up": int(history.arrivals[outcome.first]),
        "completions": outcome.completions,
        "present": outcome.present,
        "queue_over_time": tuple(zip(history.time.tolist(), lengths.tolist(), strict=True)),
        "seconds": outcome.seconds,
    }
