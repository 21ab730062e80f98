"""What the report on a distribution says, computed by the same commands that a user would run."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mrj.bucketing import uniform_grid
from mrj.chain_files import read_chain
from mrj.commands.bounds import BoundsResult, bounds
from mrj.commands.min_k import MinKResult, min_k
from mrj.commands.nmsr import NmsrResult, nmsr
from mrj.commands.report.pace import Pace
from mrj.commands.verify import VerifyResult, verify
from mrj.recheck import load
from sim.comparison import Trial, compare, recommend
from sim.run import Run
from verifier import checker
from verifier.basics.rationals import Interval
from verifier.nmsr.chain import Chain
from verifier.stability.boundary import Boundary, quick_boundary
from verifier.stability.curve import (
    CurvePoint,
    capacity_curve,
    diagonal,
    headrooms_from,
    sizes_around,
)
from verifier.stability.ends import volume_limit
from verifier.workloads.base import Workload


@dataclass
class Dossier:
    """`proof` is the verdict at the least K proved stable. Without one, there is no chain and no
    trial. `certificates` holds each file's text by its name."""

    workload: Workload
    search: MinKResult
    theorems: BoundsResult | None
    boundary: Boundary
    curve: list[CurvePoint]
    refutation: checker.Claim | None = None
    proof: VerifyResult | None = None
    design: NmsrResult | None = None
    chain: Chain | None = None
    trials: list[Trial] = field(default_factory=list)
    certificates: dict[str, str] = field(default_factory=dict)

    @property
    def recommended(self) -> Trial | None:
        return recommend(self.trials, preempts=True)

    @property
    def nonpreemptive(self) -> Trial | None:
        return recommend(self.trials, preempts=False)


def gather(runs: Run, pace: Pace) -> Dossier:
    """`runs` has the workload and the rate, and describes the jobs to simulate."""
    workload, rate = runs.workload, runs.rate
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        search = min_k(workload, rate=rate, certificate=folder / "minimal-k.json", **pace.flags())
        grid = search.K or search.stable_K
        grids = diagonal(sizes_around(grid, workload.resources), workload.resources)
        curve, _ = capacity_curve(workload, grids, deadline=pace.step(), progress=pace.progress)
        known = pace.attempt(lambda: quick_boundary(workload, pace.step()))
        boundary = known or Boundary(Interval(Fraction(0), volume_limit(workload).high), "Lemma 7")
        boundary = boundary.narrowed([point.low for point in curve], search.limit)
        theorems = pace.attempt(lambda: bounds(workload, rate=rate, **pace.flags()))
        dossier = Dossier(workload, search, theorems, boundary, curve)
        if search.verdict == "impossible":
            dossier.refutation = checker.read_claim(*checker.parts(load(folder / "minimal-k.json")))
        proof = grid and pace.attempt(lambda: verify(workload, rate=rate, K=grid, **pace.flags()))
        if grid and proof and proof.verdict == "stable":
            dossier.proof = proof
            _add_chain(dossier, folder / "chain.json", pace)
            headrooms = headrooms_from(grid, proof.low, curve, rate)
            dossier.trials = compare(runs, headrooms, partial(pace.step, 0.3), pace.progress)
            best = dossier.recommended.policy.grid if dossier.recommended else grid
            file = folder / "recommended-k.json"
            pace.attempt(
                lambda: verify(workload, rate=rate, K=uniform_grid(best), certificate=file)
            )
        dossier.certificates = texts_in(folder)
    return dossier


def _add_chain(dossier: Dossier, file: Path, pace: Pace) -> None:
    assert dossier.proof
    asked: dict[str, Any] = {"rate": dossier.search.rate, "K": dossier.proof.K, "output": file}
    design = pace.attempt(lambda: nmsr(dossier.workload, **asked, **pace.flags()))
    if design and design.verdict == "stable":
        dossier.design, dossier.chain = design, read_chain(file)


def texts_in(folder: Path) -> dict[str, str]:
    return {path.name: path.read_text() for path in sorted(folder.iterdir())}
