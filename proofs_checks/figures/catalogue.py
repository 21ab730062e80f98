"""What each figure of Section 6 shows.

The policies are those of the published runs, which differ from the text in two ways: "Best-Fit"
stops at the first job that does not fit, and only 2J scores an option by ⟨M, q⟩. The text leaves
ties open, and the full set and XP break them as the published runs do.
"""

from dataclasses import dataclass, replace
from fractions import Fraction

from sim.policy import Policy
from sim.sweep.axes import numbers

READING = (
    "Drawn as in the published runs: Best-Fit stops at the first job that does not fit "
    "(largest-first); 2J scores ⟨M, q⟩ (nominal), and the other sets Σ q·min(M, q) (available)."
)
PUBLISHED_TIES = "The full set and XP break ties as the published runs do."


@dataclass(frozen=True)
class Series:
    """One curve. `rates` is written as for `mrj sweep`, and runs a little past the boundary."""

    policy: Policy
    rates: str

    @property
    def name(self) -> str:
        """The paper's label."""
        if self.policy.name == "largest-first":
            return "Best-Fit"
        return replace(self.policy, weights="available", ties="default").label

    def values(self) -> list[Fraction]:
        return numbers(self.rates, "the rates")


@dataclass(frozen=True)
class Panel:
    """`workload` is an expression, or one of `BORG`, whose rates are shares of 1/E[V].

    `boundary` is λ*, where the paper draws against the load.
    """

    name: str
    title: str
    workload: str
    boundary: int | None
    series: tuple[Series, ...]


def with_default_ties(panels: tuple[Panel, ...]) -> tuple[Panel, ...]:
    def untied(series: Series) -> Series:
        return replace(series, policy=replace(series.policy, ties="default"))

    return tuple(replace(panel, series=tuple(map(untied, panel.series))) for panel in panels)


BORG = ("CPU", "RAM")
"""The resources of Figure 7. Each stands for a column of the user's trace."""


def _maxweight(options: str, buckets: int, backfill: bool, rates: str) -> Series:
    weights = "nominal" if options == "2j" else "available"
    order = "arrival" if backfill else None
    ties = "published" if options in ("full", "xp") else "default"
    return Series(Policy("maxweight", (buckets,), options, weights, order, ties=ties), rates)


def _index(*rates: str) -> tuple[Series, ...]:
    names = ("fcfs", "first-fit", "largest-first", "lsf")
    return tuple(Series(Policy(name), each) for name, each in zip(names, rates, strict=True))


def _rising(first: float, knee: float, last: float) -> str:
    """Steps of 0.1 up to the knee of a curve, and of 0.01 beyond it."""
    return f"{first}..{knee}:0.1,{knee}..{last}:0.01"


# The knee and the last rate under a symmetric density, by K and whether the policy backfills.
_SYMMETRIC = {
    (4, False): (1.5, 1.62),
    (8, False): (1.7, 1.79),
    (16, False): (1.8, 1.89),
    (32, False): (1.8, 1.95),
    (64, False): (1.8, 1.97),
    (4, True): (1.8, 1.86),
    (8, True): (1.7, 1.84),
    (16, True): (1.8, 1.92),
    (32, True): (1.8, 1.96),
    (64, True): (1.8, 1.99),
}


def _symmetric(options: str, buckets: int, backfill: bool) -> Series:
    return _maxweight(options, buckets, backfill, _rising(1, *_SYMMETRIC[buckets, backfill]))


def _two_job(each: tuple[int, ...], *backfills: bool) -> tuple[Series, ...]:
    return tuple(_symmetric("2j", buckets, fill) for fill in backfills for buckets in each)


def _against_full(buckets: int) -> tuple[Series, ...]:
    return tuple(_symmetric(e, buckets, fill) for fill in (False, True) for e in ("full", "2j"))


_SYMMETRIC_RIVALS = (
    _symmetric("2j", 64, True),
    *_index(
        _rising(1, 1.3, 1.42),
        _rising(1, 1.8, 1.99),
        _rising(1, 1.5, 1.62),
        _rising(1, 1.3, 1.39),
    ),
)


def _decreasing(fcfs: str, best_fit: str, lsf: str) -> tuple[Series, ...]:
    whole = _rising(1.5, 2.9, 3)
    bare = _maxweight("2b", 64, False, _rising(1.5, 2.9, 2.94))
    return bare, _maxweight("2b", 64, True, whole), *_index(fcfs, whole, best_fit, lsf)


_LOMAX = _decreasing(_rising(1.5, 2, 2.14), _rising(1.5, 2.3, 2.46), _rising(1.5, 1.9, 2.01))
_TRIANGLE = _decreasing(_rising(1.5, 2.1, 2.16), _rising(1.5, 2.3, 2.39), _rising(1.5, 2, 2.08))
_NARROW = (
    _maxweight("full", 30, True, "2..2.37:0.01"),
    _maxweight("xp", 30, True, "2..2.37:0.01"),
    *_index("2..2.08:0.01", "2..2.3:0.01", "2..2.18:0.01", "2..2.1:0.01"),
)
_SHARES = "0.4..0.9:0.05,0.9..1:0.02"
_TRACED = (
    _maxweight("2b", 64, True, _SHARES),
    *_index(*[_SHARES] * 4),
    Series(Policy("pseudo-mw"), _SHARES),
)

_EVERY_K = (4, 8, 16, 32, 64)
_NORMAL = "truncnorm(0.5,1)"

FIGURES: dict[int, tuple[Panel, ...]] = {
    1: (
        Panel("1a", "uniform, without backfilling", "uniform", 2, _two_job(_EVERY_K, False)),
        Panel("1b", "uniform, with backfilling", "uniform", 2, _two_job(_EVERY_K, True)),
    ),
    2: (Panel("2", "uniform", "uniform", 2, _SYMMETRIC_RIVALS),),
    3: (
        Panel("3a", "truncated normal, by K", _NORMAL, 2, _two_job((4, 16, 64), False, True)),
        Panel("3b", "truncated normal, by policy", _NORMAL, 2, _SYMMETRIC_RIVALS),
    ),
    4: (
        Panel("4a", "truncated normal, K = 8", _NORMAL, 2, _against_full(8)),
        Panel("4b", "truncated normal, K = 16", _NORMAL, 2, _against_full(16)),
    ),
    5: (
        Panel("5a", "bounded Lomax", "lomax(2,1)", 3, _LOMAX),
        Panel("5b", "decreasing triangle", "triangular(0,0,1)", 3, _TRIANGLE),
    ),
    6: (Panel("6", "symmetric triangle", "triangular(0.25,0.375,0.5)", None, _NARROW),),
    7: (
        Panel("7a", "CPU", "CPU", None, _TRACED),
        Panel("7b", "RAM", "RAM", None, _TRACED),
    ),
}
