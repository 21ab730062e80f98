"""The section on policies that were simulated side by side, with Poisson arrivals."""

from functools import partial

from mrj.commands.report.parts import Picture, Section, Statement
from mrj.display import Table, listed, number, percent
from mrj.plots.trials import trials_figure
from sim.comparison import Trial, faster_without_proof, recommend
from verifier.buckets.sizes import Sizes, buckets_text
from verifier.workloads.base import Workload


def spelt(trial: Trial) -> str:
    policy = trial.policy
    name = "MaxWeight" if policy.name == "maxweight" else f"the {policy.name} policy"
    where = "on" if isinstance(policy.grid, Sizes) else "at"
    backfilling = " with backfilling" * bool(policy.backfill)
    return f"{name}{backfilling} {where} {buckets_text(policy.grid or ())}"


def simulation_section(trials: list[Trial], workload: Workload, *remarks: str) -> Section:
    chosen = [best for preempts in (True, False) if (best := recommend(trials, preempts))]
    columns = ["Policy", "Proved headroom", "Mean response", "95% interval", "The run"]
    draws = " The trace's jobs are drawn at random, as the theorems assume." * bool(workload.rows)
    figure = partial(trials_figure, trials, chosen)
    return Section(
        "Simulated response times",
        [
            Statement(
                "simulated",
                "Every policy sees the same jobs, and times are in mean job durations. MW is "
                "MaxWeight, after its buckets, and -B adds backfilling. Guarded never preempts. "
                f"The other policies have no proof.{draws}",
            ),
            Picture(figure, "Mean response times with their intervals"),
            Table("", columns, [_row(trial) for trial in trials], "lrrrl"),
            *remarks,
            *(Statement("simulated", _recommendation(trials, best)) for best in chosen),
        ],
    )


def _row(trial: Trial) -> list[str]:
    low, high = trial.interval or (0, 0)
    return [
        trial.policy.label,
        "" if trial.headroom is None else percent(trial.headroom, 2),
        number(trial.mean, 4),
        f"{number(max(low, 0), 3)} to {number(high, 3)}" if trial.interval else "",
        trial.status,
    ]


def _recommendation(trials: list[Trial], best: Trial) -> str:
    preempts = best.policy.family.preempts
    lead = "Recommended" + " without preemption" * (not preempts)
    if not best.settled:
        return (
            f"{lead}: {spelt(best)}. It is proved stable, but no proved policy settled in "
            "runs of this length, so compare them again with more --jobs."
        )
    rivals = [trial.policy.label for trial in faster_without_proof(trials, best)] * preempts
    aside = f" {listed(rivals)} did better in this run, but without a proof." if rivals else ""
    return (
        f"{lead}: {spelt(best)}. Of the proved policies that simulation cannot tell from "
        f"the fastest, it has the most headroom.{aside}"
    )
