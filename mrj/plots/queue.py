"""The number of jobs in a simulated system, over time."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from mrj.plots.style import BLUE, GREY, SKY, VERMILION, literal, new_figure

if TYPE_CHECKING:
    from sim.outcome import Outcome


def queue_figure(outcome: "Outcome", title: str) -> Figure:
    history = outcome.history
    with new_figure() as figure:
        axes = figure.subplots()
        axes.stairs(
            np.diff(history.area) / np.diff(history.time),
            history.time,
            baseline=None,
            color=BLUE,
            linewidth=1.5,
            label="mean between checkpoints",
        )
        axes.plot(history.time, history.queue.sum(axis=1), ".", color=SKY, label="at a checkpoint")
        if outcome.mean_number is not None:
            span = history.time[[outcome.first, -1]]
            axes.axvspan(0, span[0], color=GREY, alpha=0.15, linewidth=0, label="warm-up")
            axes.plot(span, [outcome.mean_number] * 2, "--", color=VERMILION, label="overall mean")
        axes.set(xlabel="time, in mean job durations", ylabel="jobs in the system")
        axes.set(title=literal(title, width=90), xlim=(0, None), ylim=(0, None))
        figure.legend(loc="outside lower center", ncols=4)
    return figure
