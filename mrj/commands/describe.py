"""`mrj describe`: how a workload was understood, before anything is proved about it."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Unpack

from mrj.arguments import PlotArg, WorkloadArg
from mrj.display import Block, Table, Verbatim, number, per_hour, percent, time_span, with_fraction
from mrj.inputs import check_outputs, is_trace_file, read_workload, shell_command
from mrj.rates import hourly
from mrj.reading import Reading
from mrj.result import Real, WorkloadResult, about
from mrj.traces import Candidate, Survey, Trace, survey_trace
from verifier.basics.errors import InputError
from verifier.stability.ends import volume_limit
from verifier.workloads.summary import DRAWS, Resource, ServerShape, server_shapes, summarise

EXAMPLES = [
    "mrj describe examples/jobs.csv",
    "mrj describe examples/jobs.csv --column cpus --capacity 64 --plot cpus.png",
    "mrj describe 'triangular(0,0,1)'",
]

_QUANTILE_NAMES = {0: "least", 0.5: "median", 1: "largest"}
_SHAPES_SHOWN = 12


@dataclass(frozen=True, kw_only=True, repr=False)
class DescribeResult(WorkloadResult):
    """Until a trace's columns are chosen, `candidates` and `suggestion` stand in for the rest.

    The volume limit pools the servers, so `pooled_limit` is the same figure. `recorded_load` is
    the recorded rate over it.
    """

    columns: tuple[str, ...]
    resources: tuple[Resource, ...] = ()
    volume_limit: Real | None = None
    volume_limit_per_hour: Real | None = None
    recorded_load: Real | None = None
    pooled_limit: Real | None = None
    shapes: tuple[ServerShape, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    suggestion: str | None = None

    def _summary(self) -> list[Block]:
        found = [f"Columns found: {', '.join(filter(None, self.columns))}."] if self.columns else []
        if self.volume_limit is None:
            return [*self._choices(), *found, *self._next_step()]
        count, servers = len(self.resources), sum(shape.count for shape in self.shapes)
        sampled = f"The quantiles are from a seeded sample of {DRAWS:,} jobs; the mean is computed."
        pooled = f", with the {servers:,} servers pooled" * (servers > 1)
        return [
            f"{self.workload} has {count} resource{'s' * (count > 1)}. No policy is stable at a "
            f"rate of {with_fraction(self.volume_limit)} or more (Lemma 7{pooled}).",
            *self._real_units(self.volume_limit),
            self._figures(),
            *([self._fleet()] if servers > 1 else []),
            *(found if self.rows_read else [sampled]),
        ]

    def _real_units(self, limit: Real) -> Iterator[str]:
        if self.mean_duration is None:
            return
        yield (
            f"The mean run time is {time_span(self.mean_duration)}, so that limit is "
            f"{per_hour(limit, self.mean_duration)}."
        )
        if self.recorded_rate and self.recorded_load:
            yield (
                f"The recorded rate is {number(self.recorded_rate)}, or "
                f"{per_hour(self.recorded_rate, self.mean_duration)}: "
                f"{percent(self.recorded_load)} of the limit."
            )

    def _fleet(self) -> Table:
        shapes = sorted(self.shapes, key=lambda shape: -shape.count)
        rows = [
            [f"{shape.count:,}", *(number(size, 12) for size in shape.capacity)]
            for shape in shapes[:_SHAPES_SHOWN]
        ]
        title = "Servers"
        if rest := shapes[_SHAPES_SHOWN:]:
            others = sum(shape.count for shape in rest)
            title += f": the {_SHAPES_SHOWN} commonest shapes; {others:,} have {len(rest)} others"
        names = [resource.name for resource in self.resources]
        return Table(title, ["count", *names], rows, "r" * (1 + len(names)))

    def _provenance(self) -> list[Block]:
        return list(self.notes) if self.rows_used is None else super()._provenance()

    def _figures(self) -> Table:
        def row(title: str, shares: list[Real]) -> list[str]:
            return [title, *map(_share, self.resources, shares)]

        rows = [row("mean", [resource.mean for resource in self.resources])]
        if self.resources[0].work_mean is not None:
            rows.append(row("mean by run time", [each.work_mean or 0.0 for each in self.resources]))
        for alike in zip(*(resource.quantiles for resource in self.resources), strict=True):
            title = _QUANTILE_NAMES.get(alike[0].level, f"{alike[0].level:g} quantile")
            rows.append(row(title, [quantile.share for quantile in alike]))
        title = f"Share of the {'largest ' * (len(self.shapes) > 1)}server"
        if self.rows_read:
            title += ", with the amount in brackets"
            sizes = [f"{number(each.capacity, 10)} {each.unit}".strip() for each in self.resources]
            rows.insert(0, ["capacity", *sizes])
            rows.append(["distinct values", *(f"{each.distinct:,}" for each in self.resources)])
        names = [resource.name for resource in self.resources]
        return Table(title, ["", *names], rows, "l" + "r" * len(names))

    def _choices(self) -> list[Block]:
        rows = [
            [
                each.column,
                each.unit,
                f"{each.values:,}",
                *map(number, (each.least, each.mean, each.largest)),
            ]
            for each in self.candidates
            if not each.problem
        ]
        return [
            f"{self.workload} has {self.rows_read:,} row{'s' * (self.rows_read != 1)}. "
            "Give --column and --capacity for each resource.",
            Table(
                "Columns of numbers",
                ["--column", "unit", "values", "least", "mean", "largest"],
                rows,
                "llrrrr",
            ),
            *(
                f"Not usable as it stands: {each.column}: {each.problem}"
                for each in self.candidates
                if each.problem
            ),
        ]

    def _next_step(self) -> list[Block]:
        if self.suggestion is None:
            return []
        return [
            "Try this, with your server's real capacity in place of the guess:",
            Verbatim(f"  {self.suggestion}"),
        ]


def describe(
    workload: WorkloadArg, *, plot: PlotArg = None, **reading: Unpack[Reading]
) -> DescribeResult:
    """Show how a workload is read: its rows, mean, quantiles and volume limit.

    For a trace with no --column, list the columns that could be requirements, and a command to try.

    >>> describe([0.25, 0.25, 1]).volume_limit
    Fraction(2, 1)
    """
    check_outputs(workload, plot=plot, reading=reading)
    found = (
        survey_trace(workload, **reading)
        if is_trace_file(workload)
        else read_workload(workload, reading)
    )
    if isinstance(found, Survey):
        suggestion = _suggestion(os.fspath(workload), found, reading)
        if plot is not None:
            raise InputError(f"--plot needs a --column and its --capacity; try: {suggestion}")
        return DescribeResult(
            workload=found.name,
            rows_read=found.rows,
            rows_used=None,
            rows_left_out=None,
            left_out=(),
            notes=found.notes,
            columns=found.columns,
            candidates=found.candidates,
            suggestion=suggestion,
        )
    if plot is not None:
        from mrj.plots.distribution import distribution_figure
        from mrj.plots.style import save

        save(distribution_figure(found), plot)
    shared = about(found, f"The plot is in {plot}." if plot else "")
    limit, recorded = volume_limit(found).value, shared["recorded_rate"]
    return DescribeResult(
        **shared,
        columns=found.columns if isinstance(found, Trace) else (),
        resources=summarise(found),
        volume_limit=limit,
        volume_limit_per_hour=hourly(found, limit),
        recorded_load=recorded / limit if recorded else None,
        pooled_limit=limit,
        shapes=server_shapes(found),
    )


def _share(resource: Resource, share: Real) -> str:
    if resource.capacity in (None, 1):
        return number(share, 4)
    return f"{number(share, 4)} ({number(share * resource.capacity)})"


def _suggestion(path: str, survey: Survey, reading: Reading) -> str | None:
    """A command that works: the likeliest column, against the power of two that holds it."""
    best = survey.suggested
    if best is None:
        return None
    flags: dict[str, Any] = {"column": best.column}
    if reading.get("fleet") is None:
        flags["capacity"] = 2 ** max(0, math.ceil(math.log2(best.largest or 1)))
    others = {name: value for name, value in reading.items() if name not in flags}
    return shell_command("describe", path, flags | others)
