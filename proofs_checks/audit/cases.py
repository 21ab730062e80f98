"""The laws, loads and grids that claims are tried on."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from proofs_checks.audit.evidence import Case, Evidence, every
from verifier.basics.balls import square_root, upper_bound
from verifier.basics.rationals import Interval
from verifier.buckets.grid import Grid, JobType, grid_text, make_grid
from verifier.buckets.option import Option
from verifier.lp import solver
from verifier.lp.programs import ListedOptions
from verifier.lp.solution import Solution
from verifier.options.sets import OptionSet, option_set
from verifier.stability.boundary import quick_boundary
from verifier.stability.decision import decide, optimum
from verifier.stability.minimal_k import Search, minimal_k
from verifier.theorems import formulas
from verifier.workloads.expression import parse

UNIFORM = "uniform"
NORMAL = "truncnorm(0.5,1)"
LOMAX = "lomax(2,1)"
TRIANGLE = "triangular(0,0,1)"
SYMMETRIC_TRIANGLE = "triangular(0.25,0.375,0.5)"
PAPER_LAWS = (UNIFORM, NORMAL, LOMAX, TRIANGLE, SYMMETRIC_TRIANGLE)

RISING = "triangular(0,1,1)"
SMALL_JOBS = "triangular(0,0,0.25)"
TENT = "triangular(0,0.5,1)"
VALLEY = "mixture(triangular(0,0,0.5),triangular(0.5,1,1))"
SQUARE = "product(uniform,uniform)"
TWO_TENTS = f"product({TENT},{TENT})"
TWO_SIZES = "discrete([0.5,1],weights=[2,1])"

EXACT_LIPSCHITZ = (UNIFORM, TRIANGLE, SYMMETRIC_TRIANGLE, RISING, SMALL_JOBS, TENT, VALLEY, SQUARE)
"""Lipschitz densities whose masses are fractions, so that a violated bound is a proof."""

LIPSCHITZ = (*EXACT_LIPSCHITZ, NORMAL, LOMAX, "beta(2,5)", TWO_TENTS)

Instance = tuple[str, Fraction, Grid]
Instances = Callable[[], Iterable[Instance]]
"""Lists the laws and rates that a sentence is tried on, each with the K that it calls stable."""

law = cache(parse)


def loads(thorough: bool) -> list[Fraction]:
    percents = (10, 30, 50, 70, 80, 90, 95, 98) if thorough else (50, 80, 90, 95)
    return [Fraction(percent, 100) for percent in percents]


@cache
def boundary(name: str) -> Interval:
    """Bounds on λ*."""
    return quick_boundary(law(name)).bounds


@cache
def search(name: str, rate: Fraction, options: OptionSet) -> Search:
    """The scan for the minimal stable K, within the usual limits."""
    return minimal_k(law(name), rate, options)


def least_grid(name: str, rate: Fraction, options: OptionSet) -> Grid | None:
    found = search(name, rate, options)
    return found.grid if found.verdict == "found" else None


def is_stable(name: str, rate: Fraction, grid: Grid, options: OptionSet) -> bool | None:
    """Whether measure dominance holds, by a certificate that the checker has accepted."""
    return {"stable": True, "unstable": False}.get(decide(law(name), rate, grid, options).verdict)


def all_stable(instances: Instances, options: OptionSet, scope: str) -> Evidence:
    def cases() -> Iterator[Case]:
        for name, rate, grid in instances():
            holds = is_stable(name, rate, grid, options)
            verdict = "undecided" if holds is None else "unstable"
            yield holds, f"{at(name, rate, grid)} is {verdict}"

    return every(cases(), scope)


def listed_max_rate(name: str, grid: Grid, listed: list[Option]) -> Interval:
    """max_rate over exactly these options, with none of a set's own short cuts."""
    masses = law(name).masses(grid)
    return solver.solve(ListedOptions(grid, masses.types, listed), masses).max_rate


@cache
def lipschitz_terms(name: str) -> tuple[Fraction, Fraction]:
    """The paper's L·d and C·√d, rounded up, with L from the corrected Lemma 8."""
    resources, constant = law(name).resources, law(name).regularity().constant
    assert constant is not None, "only a Lipschitz density has these"
    root = upper_bound(lambda: [square_root(Fraction(resources))])
    return formulas.density_supremum(constant, resources) * resources, constant * root


def at(name: str, rate: Fraction, grid: Grid | None = None) -> str:
    """An instance, in words."""
    return f"{name} at rate {float(rate):.6g}" + (f", K = {grid_text(grid)}" if grid else "")


def against(value: Fraction | float, bound: Fraction | float) -> str:
    return f"{float(value):.6g}, against a bound of {float(bound):.6g}"


@dataclass(frozen=True)
class System:
    """A law with exact masses, on a grid, with an option set and a rate."""

    name: str
    options: OptionSet
    solution: Solution
    rate: Fraction

    @property
    def grid(self) -> Grid:
        return self.solution.masses.grid

    @property
    def arrivals(self) -> dict[JobType, Fraction]:
        """Λ_K, over the types that arrive."""
        return {t: self.rate * mass for t, mass in self.solution.masses.high.items()}

    @property
    def load(self) -> Fraction:
        """The rate as a share of max_rate, which is 1/(1+δ) for the best δ."""
        return self.rate / self.solution.max_rate.low

    def __str__(self) -> str:
        return f"{at(self.name, self.rate, self.grid)}, set {self.options.name}"


Setting = tuple[str, int, str]

SETTINGS = (
    (UNIFORM, 1, "full"),
    (UNIFORM, 4, "full"),
    (SYMMETRIC_TRIANGLE, 8, "full"),
    (SQUARE, 3, "full"),
    (TWO_SIZES, 2, "full"),
    (UNIFORM, 4, "2j"),
    (TRIANGLE, 5, "2j"),
    (SQUARE, 3, "2j"),
    (TRIANGLE, 8, "2b"),
    (TRIANGLE, 6, "x"),
    (SYMMETRIC_TRIANGLE, 12, "xp"),
)
"""Small enough to list every option. They cover each set, and types that never arrive."""

FULL_SETTINGS = tuple(setting for setting in SETTINGS if setting[2] == "full")


def systems(shares: Iterable[Fraction], settings: Iterable[Setting] = SETTINGS) -> Iterator[System]:
    """Each setting, at each of these shares of its max_rate."""
    shares = list(shares)
    for name, buckets, set_name in settings:
        options = option_set(set_name)
        solution = optimum(law(name), make_grid(buckets, law(name).resources), options)
        for share in shares:
            yield System(name, options, solution, share * solution.max_rate.low)
