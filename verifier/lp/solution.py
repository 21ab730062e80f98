"""Exactly feasible solutions on both sides of the linear program, and the bounds they prove."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from flint import fmpq

from verifier.basics.balls import from_flint
from verifier.basics.errors import SolverError
from verifier.basics.rationals import Interval, round_up
from verifier.buckets.grid import Grid, JobType
from verifier.buckets.masses import Masses
from verifier.buckets.option import Option

_ROUNDING = Fraction(1, 10**7)
_NEAR = Fraction(1001, 1000)

Verdict = Literal["stable", "unstable", "undecided"]

Times = Mapping[Option, Fraction]
"""Server time for each option, per arriving job. Scaled to sum to 1, this is the paper's β_K."""

Prices = Mapping[JobType, Fraction]
"""Server time charged to a job of each type, such that no option is above its shape's worth."""

Placed = tuple[Grid, Option]
"""An option, after the capacity of the servers that it is for."""


class Worth(NamedTuple):
    """z_s: no option that fits a shape is worth more than `value`.

    Where the ticks are too fine for a table, the rest is a short proof. Each type pays `linear`
    for each tick of each resource, and what is left of its price is bounded by a table over the
    `coarse` grid, to which the types are rounded down.
    """

    value: Fraction
    linear: tuple[Fraction, ...] = ()
    coarse: Grid = ()


@dataclass(frozen=True)
class Solution:
    """`times` covers every mass's upper end. It is empty if only the prices were sought.

    `worths` follows `masses.servers`. So does `placement`, which divides the times among the
    shapes where there are several.
    """

    masses: Masses
    times: Times
    prices: Prices
    worths: tuple[Worth, ...] = (Worth(Fraction(1)),)
    placement: tuple[Times, ...] = ()

    def __post_init__(self) -> None:
        if len(self.worths) == 1:
            object.__setattr__(self, "worths", self.worths * len(self.masses.servers))

    @property
    def by_shape(self) -> tuple[Times, ...]:
        return self.placement or (self.times, *({} for _ in self.masses.servers[1:]))

    def serving(self, by_shape: Sequence[Times]) -> "Solution":
        """The same prices, with these times."""
        if len(by_shape) <= 1:
            return replace(self, times=by_shape[0] if by_shape else {}, placement=())
        merged: dict[Option, Fraction] = {}
        for times in by_shape:
            merged |= {option: merged.get(option, 0) + time for option, time in times.items()}
        return replace(self, times=merged, placement=tuple(by_shape))

    def normalised(self) -> "Solution":
        """The prices scaled until the dearest server is worth 1."""
        top = max(worth.value for worth in self.worths)
        if top in (0, 1):
            return self
        worths = (Worth(z / top, tuple(a / top for a in slope), g) for z, slope, g in self.worths)
        prices = {job_type: price / top for job_type, price in self.prices.items()}
        return replace(self, prices=prices, worths=tuple(worths))

    @cached_property
    def span(self) -> Fraction:
        """The time that the fleet takes for each arriving job: that of its busiest shape."""
        pairs = zip(self.by_shape, self.masses.servers, strict=True)
        return max(exact_sum(times.values()) / servers.number for times, servers in pairs)

    @property
    def fleet_worth(self) -> Fraction:
        """Σ n_s·z_s: the most priced work that the servers can do in a unit of time."""
        pairs = zip(self.worths, self.masses.servers, strict=True)
        return exact_sum(worth.value * servers.number for worth, servers in pairs)

    @cached_property
    def max_rate(self) -> Interval:
        """Every rate below the lower end is stable, and no rate from the upper end up is."""
        price = mean_price(self.prices, self.masses)
        if not price:
            raise SolverError("the masses are known too roughly to bound max_rate")
        return Interval(1 / self.span if self.times else Fraction(0), self.fleet_worth / price)

    @property
    def figure(self) -> Fraction | float | None:
        """One number for `max_rate`, if its ends are close enough.

        Small jobs on fine ticks leave a gap that no search closes. There it is the lower end.
        """
        bounds = self.max_rate
        if bounds.settled is None and self.masses.sizes and bounds.high <= bounds.low * _NEAR:
            return float(bounds.low)
        return bounds.settled

    def verdict(self, rate: Fraction) -> Verdict:
        if rate < self.max_rate.low:
            return "stable"
        return "unstable" if rate >= self.max_rate.high else "undecided"

    def best_with(self, other: "Solution") -> "Solution":
        """The better side of each. This one wins ties."""
        served = self if self.max_rate.low >= other.max_rate.low else other
        priced = self if self.max_rate.high <= other.max_rate.high else other
        if served is priced:
            return served
        return Solution(self.masses, served.times, priced.prices, priced.worths, served.placement)


def headroom(max_rate: Fraction, rate: Fraction) -> float:
    """The share by which the rate can grow before it reaches max_rate."""
    return float(max_rate / rate - 1)


def exact_sum(values: Iterable[Fraction]) -> Fraction:
    return _sum_of_ratios(value.as_integer_ratio() for value in values)


def _sum_of_ratios(ratios: Iterable[tuple[int, int]]) -> Fraction:
    """Terms mostly share their denominators, so they are added up as whole numbers first."""
    totals: dict[int, int] = defaultdict(int)
    for numerator, denominator in ratios:
        totals[denominator] += numerator
    return from_flint(sum(map(fmpq, totals.values(), totals), fmpq(0)))


def mean_price(prices: Prices, masses: Masses) -> Fraction:
    """A lower bound on y·w."""
    pairs = ((y.as_integer_ratio(), masses.low[t].as_integer_ratio()) for t, y in prices.items())
    mean = _sum_of_ratios((a * c, b * d) for (a, b), (c, d) in pairs)
    if (
        masses.grade == "exact"
        or len(prices) < len(masses.high)
        or exact_sum(masses.high.values()) < 1
    ):
        return mean
    # The mass that the lower ends leave out pays at least the least price. This decides ties such
    # as rate 2 at K = 2, where no job costs under 1/2 however rough the masses are.
    return mean + (1 - exact_sum(masses.low.values())) * min(prices.values())


def service(times: Iterable[tuple[Option, Fraction]]) -> dict[JobType, Fraction]:
    """Σ x_M·M: for β_K, the paper's service measure η^S."""
    served: dict[JobType, Fraction] = defaultdict(Fraction)
    for option, time in times:
        for job_type, count in option:
            served[job_type] += count * time
    return served


def covering(
    by_shape: Sequence[Times], masses: Masses, server_of: Callable[[JobType], tuple[int, Option]]
) -> list[Times]:
    """Each shape's times, made to cover every mass exactly.

    A rounding error is made good by stretching all of them. A type that was missed, because its
    mass is below the solver's tolerance, gets time on an option of its own.
    """
    covered, stretch = [dict(times) for times in by_shape], Fraction(1)
    served = service(pair for times in by_shape for pair in times.items())
    for job_type, mass in masses.high.items():
        if served[job_type] >= mass:
            continue
        if served[job_type] > mass * (1 - _ROUNDING):
            stretch = max(stretch, round_up(mass / served[job_type], 20))
        else:
            shape, option = server_of(job_type)
            extra = round_up((mass - served[job_type]) / dict(option)[job_type], 15)
            covered[shape][option] = covered[shape].get(option, 0) + extra
    if stretch == 1:
        return [*covered]
    return [{option: time * stretch for option, time in times.items()} for times in covered]


def volume_prices(masses: Masses) -> Prices:
    """Charge each job its share of the busiest resource. These are valid for every option set."""
    return pooled(masses).prices


def pooled(masses: Masses) -> Solution:
    """Lemma 7's bound: the volume prices, at which a server is worth its share of that resource."""
    chances = np.array([mass.numerator / mass.denominator for mass in masses.high.values()])
    supply = sum(np.array(each.capacity, dtype=float) * each.number for each in masses.servers)
    axis = int((chances @ np.array(masses.types) / np.maximum(supply, 1)).argmax())
    whole = masses.grid[axis]
    shares = {size: Fraction(size, whole) for size in {job_type[axis] for job_type in masses.high}}
    prices = {job_type: shares[job_type[axis]] for job_type in masses.high if job_type[axis]}
    worths = tuple(Worth(Fraction(each.capacity[axis], whole)) for each in masses.servers)
    if len(worths) > 1:
        per_tick = tuple(Fraction(other == axis, whole) for other in range(len(masses.grid)))
        worths = tuple(worth._replace(linear=per_tick) for worth in worths)
    return Solution(masses, {}, prices, worths)
