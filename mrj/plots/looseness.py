"""How loose each of the paper's explicit bounds is: one panel for each bound."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from mrj.plots.style import COLOURS, GREY, MARKERS, literal, new_figure

if TYPE_CHECKING:
    from proofs_checks.audit.looseness import Looseness

Looks = dict[str, dict[str, Any]]


def looseness_figure(rows: "Sequence[Looseness]") -> Figure:
    """Each ratio against the load, or as a single mark if the bound does not depend on it."""
    bounds = list(dict.fromkeys(row.bound for row in rows))
    names = dict.fromkeys(row.workload for row in rows)
    # Markers are hollow and differ in size, so that laws with equal ratios stay visible.
    looks: Looks = {
        name: {
            "color": COLOURS[index % len(COLOURS)],
            "marker": MARKERS[(index + index // len(MARKERS)) % len(MARKERS)],
            "markersize": 9 - 2 * (index % 3),
            "fillstyle": "none",
            "linewidth": 1,
        }
        for index, name in enumerate(names)
    }
    across = 2 if len(bounds) <= 4 else 4
    down = math.ceil(len(bounds) / across)
    with new_figure(max(7.5, 3.4 * across), 3 * down + 1) as figure:
        for index, bound in enumerate(bounds, start=1):
            axes = figure.add_subplot(down, min(across, len(bounds)), index)
            _draw(axes, [row for row in rows if row.bound == bound], looks)
        handles = [Line2D([], [], label=literal(name), **look) for name, look in looks.items()]
        figure.legend(handles=handles, loc="outside lower center", ncols=min(across, 3))
    return figure


def _draw(axes: Axes, rows: "Sequence[Looseness]", looks: Looks) -> None:
    for place, name in enumerate(dict.fromkeys(row.workload for row in rows)):
        points = [(row.load or place, row.ratio) for row in rows if row.workload == name]
        axes.plot(*zip(*points, strict=True), **looks[name])
    axes.axhline(1, color=GREY, linewidth=1, linestyle=":")
    if max(row.ratio for row in rows) > 100:
        axes.set_yscale("log")
    if rows[0].load:
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.set_xlabel("load ρ")
    else:
        axes.set_xticks([])
        axes.margins(x=0.1)
        axes.set_xlabel("workload, at any load")
    axes.set_ylabel(f"{rows[0].quantity}: bound / needed")
    axes.set_title(rows[0].bound)
