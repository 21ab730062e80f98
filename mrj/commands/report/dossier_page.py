"""The report on a distribution, in words, tables and pictures: a function for each section."""

from collections.abc import Iterator
from functools import partial

from mrj.commands.bounds import BoundsResult
from mrj.commands.report.dossier import Dossier
from mrj.commands.report.parts import Page, Picture, Section, Statement, shortened
from mrj.commands.report.trials import simulation_section, spelt
from mrj.commands.verify import VerifyResult
from mrj.display import Block, Table, between, listed, number, percent, with_fraction
from mrj.plots.chain import chain_figure
from mrj.plots.distribution import distribution_figure
from mrj.plots.packing import packing_figure, prices_figure
from mrj.plots.sawtooth import sawtooth_figure
from mrj.sentences import (
    grade_sentence,
)
from mrj.tables import bottleneck_blocks, packing_blocks
from mrj.witnesses import option_from
from sim.comparison import Trial, faster_without_proof
from verifier.buckets.grid import grid_text
from verifier.buckets.sizes import buckets_text

_THIN = 0.02


def page_of(dossier: Dossier) -> Page:
    law, rate = dossier.workload, with_fraction(dossier.search.rate, 10)
    durations = "whose mean depends on the type" if law.timed else "of mean 1"
    return Page(
        f"Stability of {shortened(law.label)} at rate {rate}",
        dossier.search.verdict,
        answer(dossier),
        "The model is one server with Poisson arrivals, independent requirements and exponential "
        f"durations {durations}. Headroom is the share by which the rate can grow and still be "
        "proved stable.",
        list(sections(dossier)),
        dossier.certificates,
    )


def answer(dossier: Dossier) -> tuple[str, ...]:
    """The whole report in two or three sentences."""
    search, proof, best = dossier.search, dossier.proof, dossier.recommended
    rate, boundary = with_fraction(search.rate, 10), between(dossier.boundary.bounds, 5)
    if search.verdict == "impossible":
        return (
            f"No policy can carry rate {rate}, at any K or without buckets.",
            f"The stability boundary λ* is {boundary}, so the rate has to fall or the server has "
            "to grow.",
        )
    if not (proof and proof.K and best):
        extent = f" up to {grid_text(search.checked_to)}" if search.checked_to else ""
        cause = search.reason or "the search reached its limit"
        return (
            f"No K{extent} was proved stable at rate {rate} ({cause}).",
            f"The stability boundary λ* is {boundary}; `mrj min-k` can look further, with "
            "--time-limit and --max-k.",
        )
    headroom = f"{'only ' * ((proof.headroom or 0) < _THIN)}{percent(proof.headroom or 0, 2)}"
    along = " with equal sides" * (len(proof.K) > 1)
    standing = (
        f"is the smallest grid{along} that is stable at rate {rate}, with {headroom} headroom"
    )
    if search.undecided_K:
        standing = (
            f"is stable at rate {rate}, with {headroom} headroom, and no smaller grid is, except "
            f"perhaps K = {listed(map(grid_text, search.undecided_K))}, where {search.reason}"
        )
    measured = f" and a simulated mean response time of {number(best.mean, 3)}" * best.settled
    faster = faster_without_proof(dossier.trials, best)
    aside = f"; {faster[0].policy.label} was faster, but has no proof" if faster else ""
    return (
        f"K = {grid_text(proof.K)} {standing}.",
        f"We recommend {spelt(best)}, which has {percent(best.headroom or 0, 2)} headroom by "
        f"proof{measured}{aside}.",
        f"Where jobs cannot be preempted, run {_instead(dossier)}.",
    )


def sections(dossier: Dossier) -> Iterator[Section]:
    if dossier.refutation:
        yield _refutation(dossier)
    yield _workload(dossier)
    yield _sawtooth(dossier)
    if dossier.search.verdict != "impossible" and dossier.theorems:
        yield _theorems(dossier.theorems)
    if dossier.proof:
        yield from (_beta(dossier.proof), _chain(dossier))
        yield simulation_section(dossier.trials, dossier.workload, _what_k_buys(dossier.trials))


def _instead(dossier: Dossier) -> str:
    best = dossier.nonpreemptive
    assert best
    measured = f", and has a simulated mean response time of {number(best.mean, 3)}" * best.settled
    return f"{spelt(best)}, which is proved stable{measured}"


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
        f"{margin} {buckets_text(most.policy.grid or ())} raises that to "
        f"{percent(most.headroom or 0, 2)}{effect}."
    )


def _refutation(dossier: Dossier) -> Section:
    claim = dossier.refutation
    assert claim and dossier.search.limit
    cost = 1 / dossier.search.limit
    body: list[Block | Picture | Statement] = [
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
                partial(prices_figure, claim.prices, claim.grid),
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
    grid = dossier.proof.K if dossier.proof else None
    rounding = (
        f" At K = {grid_text(grid)}, each is rounded up to the next bucket's edge." if grid else ""
    )
    return Section(
        "The requirements",
        [
            f"A job needs a share of the server, drawn from {dossier.workload.label}.{rounding}",
            Picture(
                partial(distribution_figure, dossier.workload, grid),
                "The distribution of requirements",
            ),
            *dossier.search._provenance(),
        ],
    )


def _sawtooth(dossier: Dossier) -> Section:
    rate, least = dossier.search.rate, dossier.proof.K if dossier.proof else None
    figure = partial(
        sawtooth_figure, dossier.workload, dossier.curve, dossier.boundary, rate, least
    )
    lapses = [p.K for p in dossier.curve if least and p.K and least < p.K and p.high <= rate]
    failing = ""
    if lapses:
        failing = f" Of the larger K drawn here, K = {grid_text(lapses[-1])} is the last to fail."
    return Section(
        "The highest stable rate at each K",
        [
            Statement(
                "proved",
                "A K is stable exactly when the rate is below its max_rate. A larger K wastes less "
                f"by rounding, though not always less than its neighbour.{failing} No policy "
                f"passes the boundary λ*, which is {between(dossier.boundary.bounds, 5)}.",
            ),
            Picture(figure, "max_rate against K, with the boundary, the rate and the minimal K"),
        ],
    )


def _theorems(rows: BoundsResult) -> Section:
    body: list[Block | Picture | Statement] = [rows._headline(), rows._figures()]
    return Section(
        "What the theorems ask for", body, ("Why each applies or not", [rows._reasons()])
    )


def _beta(proof: VerifyResult) -> Section:
    assert proof.beta and proof.K
    beta = {option_from(entry.jobs): entry.weight for entry in proof.beta}
    tables = packing_blocks(proof, proof.beta) + bottleneck_blocks(proof, proof.bottleneck)
    return Section(
        f"The proof at K = {grid_text(proof.K)}: β_K",
        [
            Statement(
                "proved",
                "Each row is a way to pack the server, and each block is a job of the type shown. "
                "Run for these shares of the time, they serve every type faster than it arrives. "
                + grade_sentence(proof.grade or ""),
            ),
            Picture(partial(packing_figure, beta, proof.K), "The options of β_K as packed servers"),
        ],
        ("β_K and the bottleneck as tables", tables),
    )


def _chain(dossier: Dossier) -> Section:
    title = "Without preemption: the nMSR chain"
    if not (dossier.design and dossier.chain):
        return Section(title, ["At this K the chain is past the limits on size or time."])
    design = dossier.design
    tables: list[Block] = [design._switching(), design._states_table(), design._types_table()]
    lead = (
        "The server cycles through packings without looking at the queue, and gives up a slot "
        "only when it is free. With little headroom it must switch rarely, so jobs wait long for "
        "their packing to come round. The chain shows that preemption is not needed for stability; "
        f"for a policy to run, take {_instead(dossier)}."
    )
    picture = Picture(partial(chain_figure, dossier.chain), "The modulating chain")
    rate = f"The chain's switching rate is α = {number(design.alpha)}. {design._response()}"
    return Section(title, [lead, rate, picture], ("States and types", tables))
