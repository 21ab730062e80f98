"""The report in words, tables and pictures, one function for each section."""

from collections.abc import Iterator
from dataclasses import dataclass

from matplotlib.figure import Figure

from mrj.display import Block, Table, between, listed, number, percent, with_fraction
from mrj.page.dossier import Dossier
from mrj.plots.chain import chain_figure
from mrj.plots.distribution import distribution_figure
from mrj.plots.packing import packing_figure, prices_figure
from mrj.plots.sawtooth import sawtooth_figure
from mrj.plots.trials import trials_figure
from mrj.witnesses import beta_blocks, bottleneck_blocks, grade_sentence, option_from
from sim.comparison import Trial, faster_without_proof
from verifier.grid import grid_text
from verifier.lp.solution import mean_price
from verifier.masses import Masses

_THIN = 0.02


@dataclass(frozen=True)
class Picture:
    figure: Figure
    description: str


@dataclass(frozen=True)
class Section:
    """`details` are folded away under their title until the reader asks for them."""

    title: str
    body: list[Block | Picture]
    details: tuple[str, list[Block]] | None = None


def answer(dossier: Dossier) -> tuple[str, str]:
    """The whole report in two sentences."""
    search, rate = dossier.search, with_fraction(dossier.search.rate, 10)
    if search.limit is not None:
        return (
            f"No policy can carry rate {rate}, at any K or without buckets.",
            f"The stability boundary λ* is {between(dossier.boundary.bounds, 5)}, so the rate has "
            "to fall or the "
            "server has to grow.",
        )
    if not (search.K and dossier.recommended):
        return str(
            search._summary()[0]
        ), f"The stability boundary λ* is {between(dossier.boundary.bounds, 5)}."
    best, headroom = dossier.recommended, search.headroom or 0
    measured = f" and a simulated mean response time of {number(best.mean, 3)}" * best.settled
    faster = faster_without_proof(dossier.trials, best)
    aside = f"; {faster[0].policy.label} was faster, but has no proof" if faster else ""
    kind = "K" if len(search.K) == 1 else "grid with equal sides"
    return (
        f"K = {grid_text(search.K)} is the smallest {kind} that is stable at rate {rate}, with "
        f"{'only ' * (headroom < _THIN)}{percent(headroom, 2)} headroom.",
        f"We recommend {_spelt(best)}, which has {percent(best.headroom or 0, 2)} headroom by "
        f"proof{measured}{aside}.",
    )


def sections(dossier: Dossier) -> Iterator[Section]:
    if dossier.refutation:
        yield _refutation(dossier)
    yield _workload(dossier)
    yield _sawtooth(dossier)
    if dossier.search.verdict != "impossible":
        yield _theorems(dossier)
    if dossier.search.K:
        yield from (_beta(dossier), _chain(dossier), _simulation(dossier))


def _spelt(trial: Trial) -> str:
    backfilling = " with backfilling" * bool(trial.policy.backfill)
    return f"MaxWeight{backfilling} at K = {grid_text(trial.policy.grid or ())}"


def _refutation(dossier: Dossier) -> Section:
    claim = dossier.refutation
    assert claim
    cost = mean_price(claim.prices, Masses(claim.grid, claim.low, claim.high, "exact"))
    body: list[Block | Picture] = [
        "Give each job a price, according to its requirement, such that no set of jobs that fit "
        "together is worth more than 1. Whatever the policy, the server then clears at most 1 of "
        "value in each unit of time.",
        f"The prices here do that, and the mean job costs {number(cost)}. At this rate, value "
        f"arrives at {number(cost * claim.rate)} per unit of time, which is not below 1, so the "
        f"queue cannot be stable. The same holds for every rate from {with_fraction(1 / cost)} up.",
    ]
    if len(claim.grid) == 1:
        body.append(
            Picture(
                prices_figure(claim.prices, claim.grid),
                "The price of a job against its requirement",
            )
        )
    points = [
        [", ".join(number(k / n, 4) for k, n in zip(t, claim.grid, strict=True)), number(price, 4)]
        for t, price in sorted(claim.prices.items())
    ]
    table = Table(
        "Prices between grid points follow straight lines; unlisted points cost 0",
        ["Requirement", "Price"],
        points,
        "lr",
    )
    return Section("Why no policy can work", body, ("The prices", [table]))


def _workload(dossier: Dossier) -> Section:
    grid = dossier.search.K
    rounding = (
        f" At K = {grid_text(grid)}, each is rounded up to the next bucket's edge." if grid else ""
    )
    return Section(
        "The requirements",
        [
            f"A job needs a share of the server, drawn from {dossier.workload.label}.{rounding}",
            Picture(
                distribution_figure(dossier.workload, grid), "The distribution of requirements"
            ),
            *dossier.search._provenance(),
        ],
    )


def _sawtooth(dossier: Dossier) -> Section:
    search = dossier.search
    figure = sawtooth_figure(
        dossier.workload, dossier.curve, dossier.boundary, search.rate, search.K
    )
    failing = (
        f" K = {listed(map(grid_text, search.failing_K))} fall below the rate again."
        if search.failing_K[1:]
        else ""
    )
    return Section(
        "The highest stable rate at each K",
        [
            "A K is stable exactly when the rate is below its max_rate. A larger K wastes less by "
            f"rounding, though not always less than its neighbour.{failing} No policy passes the "
            f"boundary λ*, which is {between(dossier.boundary.bounds, 5)}.",
            Picture(figure, "max_rate against K, with the boundary, the rate and the minimal K"),
        ],
    )


def _theorems(dossier: Dossier) -> Section:
    headline, table, *reasons = dossier.theorems._summary()
    return Section(
        "What the theorems ask for", [headline, table], ("Why each applies or not", reasons)
    )


def _beta(dossier: Dossier) -> Section:
    search = dossier.search
    assert search.K and search.beta
    beta = {option_from(entry.jobs): entry.weight for entry in search.beta}
    tables = beta_blocks(search.beta, search.K) + bottleneck_blocks(
        search.bottleneck, search.K
    ) * bool(search.bottleneck)
    return Section(
        f"The proof at K = {grid_text(search.K)}: β_K",
        [
            "Each row is a way to pack the server, and each block is a job of the type shown. Run "
            "for these shares of the time, they serve every type faster than it arrives. "
            + grade_sentence(search.grade or ""),
            Picture(packing_figure(beta, search.K), "The options of β_K as packed servers"),
        ],
        ("β_K and the bottleneck as tables", tables),
    )


def _chain(dossier: Dossier) -> Section:
    title = "Without preemption: the nMSR chain"
    if not (dossier.design and dossier.chain):
        return Section(title, ["At this K the chain is past the limits on size or time."])
    verdict, response, *tables = dossier.design._summary()
    lead = (
        "The server cycles through packings without looking at the queue, and gives up a slot "
        "only when it is free. With little headroom it must switch rarely, so jobs wait long."
    )
    picture = Picture(chain_figure(dossier.chain), "The modulating chain")
    return Section(title, [lead, f"{verdict} {response}", picture], ("States and types", tables))


def _simulation(dossier: Dossier) -> Section:
    trials, best = dossier.trials, dossier.recommended
    assert best
    columns = ["Policy", "Proved headroom", "Mean response", "95% interval", "The run"]
    draws = " The trace's jobs are drawn at random, as the theorems assume." * bool(
        dossier.workload.rows
    )
    return Section(
        "Simulated response times",
        [
            "Every policy sees the same jobs, and times are in mean job durations. K-MW is "
            "MaxWeight on K buckets, and -B adds backfilling. The other policies have no "
            f"proof.{draws}",
            Picture(trials_figure(trials, best), "Mean response times with their intervals"),
            Table("", columns, [_row(trial) for trial in trials], "lrrrl"),
            _what_k_buys(trials),
            _recommendation(trials, best),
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


def _what_k_buys(trials: list[Trial]) -> str:
    least, *larger = (t for t in trials if t.headroom is not None and t.policy.backfill)
    margin = (
        "The minimal K stops being provably stable if the rate grows by "
        f"{percent(least.headroom or 0, 2)}"
    )
    margin += ", which is almost no headroom." if (least.headroom or 0) < _THIN else "."
    if not larger:
        return f"{margin} None of the larger K that were solved has more."
    most = larger[-1]
    effect = ""
    if least.mean and most.mean:
        effect = (
            f", and with backfilling takes the mean response time from {number(least.mean, 3)} to "
            f"{number(most.mean, 3)}"
        )
    return (
        f"{margin} K = {grid_text(most.policy.grid or ())} raises that to "
        f"{percent(most.headroom or 0, 2)}{effect}."
    )


def _recommendation(trials: list[Trial], best: Trial) -> str:
    if not best.settled:
        return (
            f"Recommended: {_spelt(best)}. It is proved stable, but no proved policy settled in "
            "runs of this length, so compare them again with more --jobs."
        )
    rivals = [trial.policy.label for trial in faster_without_proof(trials, best)]
    aside = f" {listed(rivals)} did better in this run, but without a proof." if rivals else ""
    return (
        f"Recommended: {_spelt(best)}. Of the proved policies that simulation cannot tell from "
        f"the fastest, it has the most headroom.{aside}"
    )
