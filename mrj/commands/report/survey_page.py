"""The report on a log or a fleet, in words, tables and pictures: a function for each section."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from mrj.commands.report.cards import cards, in_units, policy_name
from mrj.commands.report.parts import Page, Picture, Section, Statement, shortened
from mrj.commands.report.survey import Survey
from mrj.commands.report.trials import simulation_section
from mrj.display import Block, Table, between, listed, number, percent, time_span
from mrj.notation import MAX_LETTERED
from mrj.plots.distribution import distribution_figure
from mrj.plots.load import load_figure
from mrj.plots.waits import waits_figure
from mrj.rates import recorded_rate
from mrj.sentences import on_servers
from mrj.tables import fleet_blocks, packing_blocks
from verifier.basics.rationals import Interval, round_down
from verifier.buckets.grid import grid_text
from verifier.buckets.sizes import buckets_text
from verifier.stability.backlog import priced_work
from verifier.workloads.empirical.trace import Trace

_MODEL = (
    "“Proved” is about a model: jobs are independent draws from this mix, they arrive as a Poisson "
    "stream, and each runs on one server. The limit holds for any law of run times. Headroom is "
    "the share by which the rate can grow and still be proved stable."
)


def page_of(found: Survey) -> Page:
    first = cards(found)
    answer = [f"{card.question}{':' * (card.question[-1] != '?')} {card.answer}." for card in first]
    servers = on_servers(found.limit).removeprefix(",")
    title = f"{shortened(found.workload.label)}{servers}"
    return Page(
        title, found.verdict, answer, _MODEL, list(sections(found)), found.certificates, first
    )


def sections(found: Survey) -> Iterator[Section]:
    if found.workload.fleet.size > 1:
        limit = found.limit
        blocks = fleet_blocks(limit, limit.low, bool(limit.max_rate), whole=True)
        yield Section("The servers", _proved(blocks))
    if found.fitted and found.fitted.beta:
        yield _sizes(found)
    if isinstance(found.workload, Trace) and recorded_rate(found.workload):
        yield _load(found, found.workload)
        yield _replays(found)
    if found.trials:
        yield simulation_section(found.trials, found.workload)
    yield _jobs(found)


def _proved(blocks: list[Block]) -> list[Block | Statement]:
    return [Statement("proved", block) if isinstance(block, str) else block for block in blocks]


def _sizes(found: Survey) -> Section:
    fitted, limit = found.fitted, found.limit
    assert fitted and fitted.beta and found.buckets
    shown = 0 < (fitted.types or 0) <= MAX_LETTERED
    slots = ("the grid " if fitted.K else "one of ") + buckets_text(found.buckets)
    carried = (
        f"Round each job up to {slots}. Packed as "
        f"{'below' if shown else 'in sizes.json'}, for those shares of the time, they carry "
        f"anything under {in_units(found, fitted.low, round_down)}: "
        f"{percent(fitted.low / limit.high)} of the most that any scheduler could."
    )
    if found.least_grid:
        carried += (
            f" The least uniform grid that carries the rate is K = {grid_text(found.least_grid)}."
        )
    tables = packing_blocks(fitted, fitted.beta, whole=True) if shown else []
    return Section("The sizes and their packings", [Statement("proved", carried), *tables])


def _load(found: Survey, trace: Trace) -> Section:
    streams = list(priced_work(trace, found.bracket.upper if found.bracket else None))
    lead = (
        "The work that the log submitted, against what the system can do. Above the limit, work "
        "piles up whatever the scheduler."
    )
    picture = Picture(partial(load_figure, streams), "Load over time, and the least backlog")
    backlog = _proved(found.limit._backlog())
    return Section("Load over time", [Statement("recorded", lead), picture, *backlog])


def _replays(found: Survey) -> Section:
    runs = [run for _, run in found.replays if run]
    as_logged = found.as_logged
    rows, bars = [], []
    if runs and runs[0].recorded_wait is not None:
        wait, label = runs[0].recorded_wait, "As recorded" + ", at its own rate" * (not as_logged)
        rows.append([label, time_span(wait), number(runs[0].recorded_slowdown, 3), "", ""])
        bars.append((label, "recorded", wait))
    for policy, run in found.replays:
        proved = policy in found.recommended
        facts = ["yes" if flag else "no" for flag in (policy.family.preempts, proved)]
        if run is None:
            rows.append([policy_name(policy), "past the limit on time or size", "", *facts])
            continue
        wait = run.mean_wait or 0
        rows.append([policy_name(policy), time_span(wait), number(run.mean_slowdown, 3), *facts])
        kind = "replayed, proved stable" if proved else "replayed, no proof"
        bars.append((policy_name(policy), kind, wait))
    rescaled = f", with the gaps rescaled to {in_units(found, found.rate)}" * (not as_logged)
    lead = (
        f"Each policy is given the log's own arrivals and run times{rescaled}. The replay knows "
        "nothing of priorities, quotas or outages, and preemption costs nothing in it. Slowdown is "
        "the response time over the run time, or over 10 seconds if that is more."
    )
    columns = ["Policy", "Mean wait", "Mean slowdown", "Preempts", "Proved stable"]
    pictures = [Picture(partial(waits_figure, bars), "Mean waits")] if bars else []
    table = Table("", columns, rows, "lrrll")
    title = "The policies, replayed on the log"
    return Section(title, [Statement("simulated", lead), *pictures, table, *_quicker(found)])


def _quicker(found: Survey) -> list[Statement]:
    """Say so where a policy with no proof beat the recommended one of its kind."""
    runs = [(policy, run) for policy, run in found.replays if run]
    names = [
        policy_name(policy)
        for policy, run in runs
        for chosen, theirs in runs
        if chosen in found.recommended
        and not policy.family.proved
        and policy.family.preempts == chosen.family.preempts
        and (run.mean_wait or 0) < 0.9 * (theirs.mean_wait or 0)
    ]
    if not names:
        return []
    text = (
        f"{listed(names)} waited less on this log than the proved policy of the same kind. That is "
        "worth having at this load, but comes with no guarantee as the load rises."
    )
    return [Statement("simulated", text)]


def _jobs(found: Survey) -> Section:
    limit = found.limit
    bounds = between(Interval(Fraction(limit.low), Fraction(limit.high)), 5)
    mean = f" The mean run time is {time_span(limit.mean_duration)}." if limit.mean_duration else ""
    units = f"In arrivals per mean duration, the rate is {number(found.rate)} and λ* is {bounds}."
    picture = Picture(partial(distribution_figure, found.workload), "The jobs' requirements")
    return Section("The jobs", [Statement("proved", units + mean), picture, *limit._provenance()])
