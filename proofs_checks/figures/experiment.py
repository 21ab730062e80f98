"""From a figure to its sweep, and from the sweep's rows to what the figure draws."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from proofs_checks.figures.catalogue import BORG, Panel, Series
from sim.run import Run
from sim.sweep.curves import Curve, curves
from sim.sweep.plan import Plan
from sim.sweep.rows import Row
from verifier.basics.rationals import round_down
from verifier.options.sets import option_set
from verifier.stability.decision import optimum
from verifier.stability.ends import volume_limit
from verifier.workloads.base import Workload
from verifier.workloads.expression import parse

FULL_JOBS, QUICK_JOBS = 10**6, 10**5
TRIM = Fraction(9, 10)

_QUICK_STEP = Fraction(1, 50)

Workloads = Mapping[str, Workload]
"""By the panels' names for them."""


@dataclass(frozen=True)
class Drawn:
    """A curve under the paper's label.

    Every rate below `max_rate` is proved stable. It is None for an index policy, and with
    backfilling it is only `sufficient`: the policy may be stable beyond it.
    """

    panel: str
    name: str
    max_rate: Fraction | float | None
    sufficient: bool
    curve: Curve


def read_workloads(
    panels: Iterable[Panel], read_trace: Callable[..., Workload] | None, columns: Sequence[str]
) -> Workloads:
    """Each column of the trace loses its largest tenth, and is scaled by what is then largest."""
    column_of = dict(zip(BORG, columns, strict=True))
    return {
        name: read_trace(column=column_of[name], trim=TRIM)
        if read_trace and name in BORG
        else parse(name)
        for name in dict.fromkeys(panel.workload for panel in panels)
    }


def make_plan(
    panels: Sequence[Panel], workloads: Workloads, jobs: int, seed: int, quick: bool
) -> Plan:
    """As in the paper, a run starts empty and no warm-up is cut. Panels share equal runs."""
    runs = (
        Run(workloads[panel.workload], rate, series.policy, jobs, seed, warm_up=0)
        for panel in panels
        for series in panel.series
        for rate in _rates(panel, series, workloads[panel.workload], quick)
    )
    units = {workloads[p.workload].label: Fraction(p.boundary) for p in panels if p.boundary}
    return Plan(tuple(dict.fromkeys(runs)), units)


def _rates(panel: Panel, series: Series, workload: Workload, quick: bool) -> list[Fraction]:
    rates = series.values()
    if quick:
        rates = [rate for rate in rates if rate % _QUICK_STEP == 0 or rate == rates[-1]]
    if panel.workload not in BORG:
        return rates
    limit = volume_limit(workload).low
    return [round_down(share * limit, 3) for share in rates]


def drawn(panel: Panel, workload: Workload, rows: Iterable[Row]) -> tuple[Drawn, ...]:
    found = {curve.label: curve for curve in curves(rows) if curve.workload == workload.label}
    return tuple(
        Drawn(
            panel.name,
            series.name,
            _max_rate(series, workload),
            series.policy.backfill is not None,
            found[series.policy.label],
        )
        for series in panel.series
    )


def _max_rate(series: Series, workload: Workload) -> Fraction | float | None:
    grid, options = series.policy.grid, option_set(series.policy.options)
    if grid is None:
        return None
    bounds = optimum(workload, grid, options).max_rate
    return bounds.low if bounds.is_exact else float(bounds.low)
