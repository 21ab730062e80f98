"""The table of option sets. A set is one module and one entry here."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from verifier import checker
from verifier.basics.errors import InputError, unknown
from verifier.basics.pacing import Deadline
from verifier.buckets.fleet import Fleet
from verifier.buckets.grid import Grid, grid_text
from verifier.buckets.masses import Masses
from verifier.buckets.option import Option
from verifier.buckets.sizes import Buckets, Sizes
from verifier.lp.solution import Solution
from verifier.options import full, pairwise, two_bucket, two_job, vertices


@dataclass(frozen=True)
class OptionSet:
    """The paper's E_K, at every K that it allows.

    `solve(masses, rate, deadline)` may stop as soon as a given rate is decided. A `complete` set
    has the stability region of the full set. No option has more than `most_jobs` jobs. Only a
    `general` set is defined for buckets of any sizes, and for servers of several shapes.
    """

    name: str
    label: str
    solve: Callable[[Masses, Fraction | None, Deadline], Solution]
    lister: Callable[[Grid], list[Option]] | None
    counter: Callable[[Grid], int] | None = None
    complete: bool = True
    needs: str = ""
    most_jobs: int | None = None
    general: bool = False

    def admits(self, grid: Grid) -> bool:
        return checker.admits(self.name, grid)

    def require(self, buckets: Buckets) -> None:
        if not isinstance(buckets, Sizes):
            if not self.admits(buckets):
                raise InputError(
                    f"the set {self.name} needs {self.needs}, not K = {grid_text(buckets)}"
                )
        elif not self.general:
            raise InputError(f"the set {self.name} is defined on a uniform grid; give -K")

    def require_fleet(self, fleet: Fleet) -> None:
        if fleet.is_mixed and not self.general:
            raise InputError(
                f"the set {self.name} is defined for equal servers; use --options full"
            )

    def listing(self, grid: Grid) -> list[Option]:
        self.require(grid)
        if self.lister is None:
            raise InputError(f"the set {self.name} depends on the workload; give one")
        return self.lister(grid)

    def count(self, grid: Grid) -> int:
        self.require(grid)
        return self.counter(grid) if self.counter else len(self.listing(grid))


def _solve_tailored(masses: Masses, rate: Fraction | None, deadline: Deadline) -> Solution:
    """The set is the support of the optimal β_K, so a stable answer has to reach the optimum."""
    if rate and (early := full.solve(masses, rate, deadline)).verdict(rate) == "unstable":
        return early
    return full.solve(masses, None, deadline)


FULL = OptionSet("full", "", full.solve, full.listing, full.count, general=True)
TWO_JOB = OptionSet(
    "2j", "2J", two_job.solve, two_job.listing, two_job.count, complete=False, most_jobs=2
)
TWO_BUCKET = OptionSet(
    "2b",
    "2B",
    two_bucket.solve,
    two_bucket.listing,
    complete=False,
    needs="one resource and K a power of 2",
)
VERTICES = OptionSet("x", "X", vertices.solve, vertices.listing)
# X lies within XP, so the vertices that solve X solve XP too.
PAIRWISE = OptionSet(
    "xp", "XP", vertices.solve, pairwise.listing, needs="one resource and an even K"
)
TAILORED = OptionSet("tailored", "Tailored", _solve_tailored, None, general=True)

SETS = {each.name: each for each in (FULL, TWO_JOB, TWO_BUCKET, VERTICES, PAIRWISE, TAILORED)}


def option_set(name: str) -> OptionSet:
    key = str(name).strip().lower()
    if key not in SETS:
        raise unknown("option set", name, SETS)
    return SETS[key]


def option_sets(names: str | Iterable[str]) -> list[OptionSet]:
    """Several sets, given one by one or with commas between them."""
    text = names if isinstance(names, str) else ",".join(names or ())
    return list(dict.fromkeys(option_set(name) for name in text.split(",") if name))
