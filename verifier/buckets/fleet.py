"""The servers: n_s of each shape s. The paper's system is the fleet of one."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from verifier.basics.errors import InputError, LimitError
from verifier.buckets.grid import Grid, JobType

MAX_SHAPES = 512
MAX_SERVERS = 10**7

Point = tuple[Fraction, ...]
"""An amount of each resource, as a share of the largest capacity that any server has of it."""


class Servers(NamedTuple):
    """The servers of one shape, with their capacity in whole ticks."""

    capacity: Grid
    number: int

    def holds(self, job_type: JobType) -> bool:
        return all(size <= room for size, room in zip(job_type, self.capacity, strict=True))


def all_held(types: Iterable[JobType], servers: Sequence[Servers]) -> bool:
    """Whether each of these types fits some server."""
    return all(any(each.holds(job_type) for each in servers) for job_type in types)


@dataclass(frozen=True)
class Fleet:
    """`counts[s]` servers of the capacity `shapes[s]`. A job runs on one of them.

    A fleet that was read from a list of machines has the `largest` capacity of each resource in
    the list's units, and the `source` that a certificate records.
    """

    shapes: tuple[Point, ...]
    counts: tuple[int, ...]
    largest: Point = field(default=(), compare=False)
    source: Mapping[str, Any] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if len(self.shapes) > MAX_SHAPES:
            raise LimitError(
                f"the fleet has {len(self.shapes):,} shapes, and the limit is {MAX_SHAPES}; "
                "round down the capacities of machines that are nearly equal"
            )
        if self.size > MAX_SERVERS:
            raise LimitError(f"a fleet can have at most {MAX_SERVERS:,} servers")
        if min(self.counts, default=0) < 1:
            raise InputError("there must be at least one server")

    @classmethod
    def identical(cls, resources: int, count: int = 1) -> "Fleet":
        return cls(((Fraction(1),) * resources,), (count,))

    @classmethod
    def of(
        cls, machines: Iterable[tuple[Point, int]], source: Mapping[str, Any] | None = None
    ) -> "Fleet":
        """From capacities in any units, with their counts. Equal ones merge; the largest is first.

        >>> Fleet.of([((Fraction(8),), 2), ((Fraction(12),), 3)]).at((6,))
        (Servers(capacity=(6,), number=3), Servers(capacity=(4,), number=2))
        """
        counts: Counter[Point] = Counter()
        for capacity, count in machines:
            counts[capacity] += count
        order = sorted(+counts, reverse=True)
        largest = tuple(map(max, zip(*order, strict=True)))
        if not all(largest):
            raise InputError(f"no machine has any of resource {largest.index(0) + 1}")
        shapes = (tuple(a / b for a, b in zip(each, largest, strict=True)) for each in order)
        return cls(tuple(shapes), tuple(counts[each] for each in order), largest, source)

    @property
    def size(self) -> int:
        return sum(self.counts)

    @property
    def is_mixed(self) -> bool:
        return len(self.shapes) > 1

    @property
    def pooled(self) -> Point:
        """The capacities of all the servers, summed."""
        return tuple(
            sum((share * n for share, n in zip(shares, self.counts, strict=True)), Fraction(0))
            for shares in zip(*self.shapes, strict=True)
        )

    @property
    def denominators(self) -> Grid:
        """The coarsest grid on which no capacity is rounded."""
        return denominators(self.shapes)

    def at(
        self, grid: Grid, rounding: Callable[[Fraction], int] = math.floor
    ) -> tuple[Servers, ...]:
        """The shapes on a grid, in order. Rounded down, whatever fits them fits the real ones."""
        return tuple(
            Servers(tuple(rounding(share * k) for share, k in zip(shape, grid, strict=True)), count)
            for shape, count in zip(self.shapes, self.counts, strict=True)
        )


def denominators(points: Iterable[Point]) -> Grid:
    """For each resource, the least number of ticks that makes all these shares whole."""
    return tuple(math.lcm(*(x.denominator for x in axis)) for axis in zip(*points, strict=True))
