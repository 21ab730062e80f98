"""The runs that locate a boundary by simulation, beside the certified one."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mrj.plots.style import BLACK, BLUE, GREY, VERMILION, literal, new_figure

if TYPE_CHECKING:
    from proofs_checks.crosscheck.comparison import Comparison

_MARKERS = {"stable": "o", "inconclusive": "D", "unstable": "^"}


def growth_figure(comparison: "Comparison", max_rate: float, title: str) -> Figure:
    searches = (
        (comparison.boundary, BLUE, "bracket by simulation"),
        (comparison.backfill_boundary, VERMILION, "the same, with backfilling"),
    )
    with new_figure() as figure:
        axes = figure.subplots()
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.axvline(max_rate, color=BLACK, linewidth=1.2, label="max_rate")
        for found, colour, name in searches:
            if found.low and found.high:
                axes.axvspan(found.low, found.high, color=colour, alpha=0.15, lw=0, label=name)
            for probe in found.probes:
                axes.plot([probe.rate] * 2, probe.ci, color=colour, linewidth=1)
                axes.plot(probe.rate, probe.growth, _MARKERS[probe.verdict], color=colour, ms=6)
        axes.set(xlabel="arrival rate λ", ylabel="queue growth, jobs per mean duration")
        axes.set_title(literal(title, width=90))
        keys = [Line2D([], [], ls="", marker=m, color=GREY, label=v) for v, m in _MARKERS.items()]
        handles = [*axes.get_legend_handles_labels()[0], *keys]
        figure.legend(handles=handles, loc="outside lower center", ncols=2)
    return figure
