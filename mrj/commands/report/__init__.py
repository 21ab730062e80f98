"""`mrj report`: the whole answer on one page.

A `dossier` answers a researcher about a distribution, and a `survey` an operator about a log or a
fleet. Each is computed first, and then made a `Page` by the module beside it.
"""

import os
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Unpack

from mrj.arguments import OUTPUT_NAMES, Flag, LoadArg, RateArg, SeedArg, WorkloadArg
from mrj.bucketing import uniform_grid
from mrj.display import Block
from mrj.inputs import check_outputs, read_workload, shell_command
from mrj.rates import arrival_rate, recorded_rate
from mrj.reading import Reading
from mrj.result import Exit, WorkloadResult, about
from mrj.runs import run_settings
from verifier.basics.files import PathLike, write_atomically
from verifier.basics.pacing import Deadline, Progress, silent
from verifier.basics.rationals import Number
from verifier.buckets.fleet import Point
from verifier.buckets.grid import Grid
from verifier.buckets.sizes import Sizes

EXAMPLES = [
    "mrj report 'triangular(0.25,0.375,0.5)' --rate 2 --jobs 50000 -o report.html",
    "mrj report examples/synthetic-sacct.txt --timed --column cpu --capacity 64 --servers 4",
]


@dataclass(frozen=True, kw_only=True, repr=False)
class ReportResult(WorkloadResult):
    """`verdict` and `K` are as for `min_k`, and `answer` is how the page begins.

    For a log or a fleet the recommended policies run on `sizes`, and a mixed fleet has no `K`.
    """

    verdict: str
    rate: Fraction
    K: Grid | None
    recommended_label: str | None
    recommended_K: Grid | None
    recommended_nonpreemptive: str | None
    sizes: tuple[Point, ...] | None
    answer: str
    output: str

    @property
    def exit_code(self) -> int:
        return Exit.of(self.verdict)

    def _summary(self) -> list[Block]:
        return [self.answer, f"The report is in {self.output}."]


def report(
    workload: WorkloadArg,
    *,
    rate: RateArg = None,
    load: LoadArg = None,
    output: Annotated[
        PathLike, Flag("The page to write.", "FILE", names=OUTPUT_NAMES)
    ] = "report.html",
    jobs: Annotated[int, Flag("How many jobs arrive in a simulated run.", "N", int)] = 10**6,
    seed: SeedArg = 0,
    time_limit: Annotated[
        Number | None,
        Flag("For the whole command. By default each step has a minute.", "SECONDS"),
    ] = None,
    progress: Progress = silent,
    **reading: Unpack[Reading],
) -> ReportResult:
    """Write the whole answer as one self-contained HTML page.

    For a distribution it has the minimal K, the theorems' K, β_K, the nMSR chain and simulated
    response times. For a timed trace or a fleet it says how full the system is, what binds, which
    sizes to configure, and how policies do on the log; the rate is by default the recorded one.
    Both recommend policies and hold the certificates.
    """
    deadline = Deadline.after(time_limit)
    from mrj.commands.report import dossier, dossier_page, survey, survey_page
    from mrj.commands.report.pace import Pace
    from mrj.commands.report.render import html
    from sim.policy import Policy
    from sim.run import Run

    pace = Pace(deadline, progress)
    check_outputs(workload, output, reading=reading)
    with pace.deadline.or_give_up("reading the workload"):
        law = read_workload(workload, reading)
        as_logged = rate is None and load is None and recorded_rate(law)
        arrivals, note = arrival_rate(law, "recorded" if as_logged else rate, load)
    settings = run_settings(law, arrivals, jobs, resample=bool(law.rows))
    runs = Run(law, arrivals, Policy("fcfs"), seed=seed, **settings)
    if law.fleet.size > 1 or (law.timed and law.rows):
        found = survey.survey(runs, pace)
        page, grid = survey_page.page_of(found), found.least_grid
        chosen = found.recommended
    else:
        gathered = dossier.gather(runs, pace)
        page, grid = dossier_page.page_of(gathered), gathered.search.K
        chosen = [best.policy for best in (gathered.recommended, gathered.nonpreemptive) if best]

    given = {**reading, "rate": rate, "load": load, "jobs": jobs, "seed": seed}
    given |= {"time_limit": time_limit, "output": os.fspath(output)}
    flags = {name: value for name, value in given.items() if value is not None}
    if isinstance(workload, str | os.PathLike):
        command = shell_command("report", workload, flags)
    else:
        keywords = ", ".join(f"{name}={value!r}" for name, value in flags.items())
        command = f"mrj.report(workload, {keywords})  # The workload is {law.label}."
    write_atomically(output, html(page, pace, command, note, jobs, seed))
    buckets = chosen[0].grid if chosen else None
    return ReportResult(
        **about(law, note),
        verdict=page.verdict,
        rate=arrivals,
        K=grid,
        recommended_label=chosen[0].label if chosen else None,
        recommended_K=uniform_grid(buckets),
        recommended_nonpreemptive=chosen[1].label if chosen else None,
        sizes=buckets.shares if isinstance(buckets, Sizes) else None,
        answer=" ".join(page.answer),
        output=os.fspath(output),
    )
