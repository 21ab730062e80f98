"""Everything that the report says, computed by the same commands that a user would run."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from mrj.commands.bounds import BoundsResult, bounds
from mrj.commands.min_k import MinKResult, min_k
from mrj.commands.nmsr import NmsrResult, nmsr
from mrj.commands.verify import verify
from sim.comparison import Trial, compare, recommend
from verifier import checker
from verifier.boundary import QUICK_BUCKETS, Boundary, quick_boundary
from verifier.curve import CurvePoint, capacity_curve, roomier_points, sizes_around
from verifier.errors import LimitError
from verifier.grid import Grid
from verifier.nmsr.chain import Chain
from verifier.nmsr.files import read_chain
from verifier.pacing import Deadline, Progress
from verifier.recheck import load
from verifier.workloads.base import Workload


@dataclass
class Dossier:
    """Without a minimal K, there is no chain and no trial. `certificates` is text by file name."""

    workload: Workload
    search: MinKResult
    theorems: BoundsResult
    boundary: Boundary
    curve: list[CurvePoint]
    refutation: checker.Claim | None = None
    design: NmsrResult | None = None
    chain: Chain | None = None
    trials: list[Trial] = field(default_factory=list)
    certificates: dict[str, str] = field(default_factory=dict)

    @property
    def recommended(self) -> Trial | None:
        return recommend(self.trials) if self.trials else None


def gather(
    workload: Workload, rate: Fraction, jobs: int, seed: int, seconds: float, progress: Progress
) -> Dossier:
    """Each step, and each simulated run, may take `seconds`."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        proof = folder / "minimal-k.json"
        search = min_k(
            workload, rate=rate, certificate=proof, time_limit=seconds, progress=progress
        )
        theorems = bounds(workload, rate=rate, time_limit=seconds, progress=progress)
        least = search.K[0] if search.K else max(2, QUICK_BUCKETS[workload.resources] // 16 + 3)
        sizes = sizes_around(least, workload.resources)
        curve, _ = capacity_curve(
            workload, sizes, deadline=Deadline.after(seconds), progress=progress
        )
        dossier = Dossier(workload, search, theorems, _tightened(workload, search, curve), curve)
        if search.verdict == "impossible":
            dossier.refutation = checker.read_claim(*checker.parts(load(proof)))
        if search.K:
            _add_chain(dossier, search.K, folder / "chain.json", seconds, progress)
            _add_trials(dossier, search.K, jobs, seed, seconds, progress)
        if dossier.recommended and (grid := dossier.recommended.policy.grid):
            verify(workload, rate=rate, K=grid, certificate=folder / "recommended-k.json")
        dossier.certificates = {path.name: path.read_text() for path in sorted(folder.iterdir())}
    return dossier


def _tightened(workload: Workload, search: MinKResult, curve: list[CurvePoint]) -> Boundary:
    """The quick bracket of λ*, with what the search and the curve have proved besides."""
    boundary = quick_boundary(workload)
    exact = [point.max_rate for point in curve if isinstance(point.max_rate, Fraction)]
    low = max([boundary.bounds.low, *exact, *[search.rate] * bool(search.K)])
    high = min(boundary.bounds.high, search.limit or boundary.bounds.high)
    return replace(boundary, bounds=replace(boundary.bounds, low=low, high=high))


def _add_chain(
    dossier: Dossier, grid: Grid, path: Path, seconds: float, progress: Progress
) -> None:
    with suppress(LimitError):
        rate = dossier.search.rate
        design = nmsr(
            dossier.workload, rate=rate, K=grid, output=path, time_limit=seconds, progress=progress
        )
        if design.verdict == "stable":
            dossier.design, dossier.chain = design, read_chain(path)


def _add_trials(
    dossier: Dossier, grid: Grid, jobs: int, seed: int, seconds: float, progress: Progress
) -> None:
    rate, headroom = dossier.search.rate, dossier.search.headroom or 0
    least = CurvePoint("full", grid, dossier.search.max_rate or float(rate) * (1 + headroom))
    larger = roomier_points(dossier.curve, least)
    headrooms = {grid: headroom} | {point.K: float(point.max_rate / rate - 1) for point in larger}
    dossier.trials = compare(dossier.workload, rate, headrooms, jobs, seed, seconds, progress)
