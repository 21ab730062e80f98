"""Mean waits when a log is replayed, beside the one that it recorded."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from mrj.display import time_span
from mrj.plots.style import BLACK, BLUE, GREY, literal, new_figure

COLOURS = {"recorded": BLACK, "replayed, no proof": GREY, "replayed, proved stable": BLUE}


def waits_figure(rows: Sequence[tuple[str, str, float]]) -> Figure:
    """A row is a label, one of the kinds in COLOURS, and a mean wait in seconds."""
    labels, kinds, seconds = zip(*rows, strict=True)
    unit, name = (3600, "hours") if max(seconds) > 5400 else (60, "minutes")
    with new_figure(7.5, 1.5 + 0.32 * len(rows)) as figure:
        axes = figure.subplots()
        lengths, colours = [wait / unit for wait in seconds], [COLOURS[kind] for kind in kinds]
        bars = axes.barh(range(len(rows)), lengths, 0.65, color=colours)
        axes.bar_label(bars, list(map(time_span, seconds)), padding=4, fontsize=9)
        axes.set_yticks(range(len(rows)), list(map(literal, labels)))
        axes.set(xlabel=f"mean wait, {name}", ylim=(len(rows) - 0.5, -0.5))
        axes.set_xlim(0, 1.6 * max(lengths) or 1)
        axes.grid(False, axis="y")
        keys = [
            Patch(color=colour, label=kind) for kind, colour in COLOURS.items() if kind in kinds
        ]
        figure.legend(handles=keys, loc="outside lower center", ncols=3)
    return figure
