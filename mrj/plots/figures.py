"""A figure of Section 6, with certified boundaries and any published points."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter, MultipleLocator, NullLocator

from mrj.plots.responses import draw_curves, look, verdict_keys
from mrj.plots.style import GREY, literal, new_figure
from proofs_checks.figures.catalogue import BORG, Panel
from proofs_checks.figures.experiment import Drawn
from proofs_checks.figures.published import Published, points_for

_TOP = 1000
"""The paper's cut-off for the mean response time."""

_RING: dict[str, Any] = {"ls": "", "marker": "o", "ms": 7.5, "mfc": "none", "mew": 0.5}


def paper_figure(
    panels: Sequence[Panel], lines: Sequence[Drawn], published: Published, caption: str
) -> Figure:
    width = 5.5 * len(panels) + 2
    with new_figure(width, 6.4) as figure:
        for axes, panel in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            _panel(axes, panel, [line for line in lines if line.panel == panel.name], published)
        text = textwrap.fill(caption, int(16 * width))
        figure.supxlabel(text, fontsize=8, color=GREY, x=0.01, ha="left")
    return figure


def _panel(axes: Axes, panel: Panel, lines: Sequence[Drawn], published: Published) -> None:
    curves, unit = [line.curve for line in lines], panel.boundary or 1
    handles = draw_curves(axes, curves, [_legend(line, unit) for line in lines], _TOP)
    keys = {}
    for index, line in enumerate(lines):
        colour = look(index)["color"]
        if line.max_rate:
            dashes = (0, (1, 2, 5, 2)) if line.sufficient else "-"
            axes.axvline(
                float(line.max_rate / unit), color=colour, ls=dashes, lw=1, alpha=0.7, zorder=1
            )
            key = "boundary, at least" if line.sufficient else "certified boundary"
            keys[key] = Line2D([], [], color=GREY, ls=dashes, lw=1, label=key)
        if theirs := points_for(published, line):
            axes.add_line(
                Line2D([rate / unit for rate in theirs], [*theirs.values()], c=colour, **_RING)
            )
            keys["published"] = Line2D([], [], color=GREY, label="published", **_RING)
    if panel.boundary:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(MultipleLocator(0.1))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xlim(0.49, 1.01)
    source = f": {literal(curves[0].workload, 40)}" * (panel.workload in BORG)
    axes.set_title(f"Figure {panel.name}: {panel.title}{source}", pad=8)
    marks = [*(keys[key] for key in sorted(keys)), *verdict_keys(curves)]
    axes.legend(
        handles=[*handles, *marks], loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3
    )


def _legend(line: Drawn, unit: int) -> str:
    """Boundaries often coincide, so each is also given as a number."""
    if line.max_rate is None:
        return line.name + " (largest-first)" * (line.name == "Best-Fit")
    return f"{line.name} [{'≥ ' * line.sufficient}{float(line.max_rate / unit):.4g}]"
