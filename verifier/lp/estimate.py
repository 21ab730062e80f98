"""max_rate in floating point, for searches that compare many buckets. It proves nothing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from verifier.basics.arrays import Floats, Ints
from verifier.basics.pacing import NEVER, Deadline
from verifier.buckets.fleet import Servers
from verifier.buckets.option import make_option
from verifier.lp.generation import generated
from verifier.lp.knapsack import enclosing
from verifier.lp.solution import Placed
from verifier.lp.solver import iterates


class Packing(NamedTuple):
    """Slots by row of the sizes, on a server of this shape, for so much time per arriving job."""

    shape: int
    counts: Ints
    amount: float = 0.0


@dataclass(frozen=True)
class Estimate:
    """The `packings` reach `low`, where a job may sit in a larger slot. Prices follow the sizes."""

    low: float
    high: float
    prices: Floats
    packings: list[Packing]


def estimate(
    sizes: Ints,
    masses: Floats,
    servers: Sequence[Servers],
    hints: Iterable[Packing] = (),
    floor: float = 0.0,
    tolerance: float = 1e-4,
    deadline: Deadline = NEVER,
) -> Estimate:
    """Bounds for sizes in any order, starting from those of the `hints` that fit.

    It stops when the bounds are within the `tolerance` or stall, or `high` is down to the `floor`.

    >>> fleet = [Servers((12,), 3), Servers((8,), 2)]
    >>> round(estimate(np.array([[7], [5]]), np.array([0.5, 0.5]), fleet).low, 9)
    8.0
    """
    capacities = [each.capacity for each in servers]
    held = np.logical_or.reduce([(sizes <= each).all(axis=1) for each in capacities])
    if masses[~held].any():
        return Estimate(0.0, 0.0, np.where(held, 0.0, 1.0), [])
    listed = [*map(tuple, sizes.tolist())]
    place_of = {listed[i]: i for i in np.flatnonzero(held & sizes.any(axis=1)).tolist()[::-1]}
    program = generated(
        enclosing(capacities), sorted(place_of), servers, _as_hints(hints, sizes, servers)
    )
    rows = np.array([program.row_of[t] if t in place_of else -1 for t in listed])
    demands = np.bincount(rows + 1, masses, len(program.rows) + 1)[1:]
    supply = np.array([each.number for each in servers], dtype=float) @ np.array(capacities)
    high = 1 / (masses @ sizes / supply.clip(1)).max()
    for iterate in iterates(program, program.master(demands.tolist()), deadline, tolerance):
        low = program.fleet_size / iterate.objective
        high = min(high, low * program.mean_worth(iterate, deadline))
        if high <= max(floor, low * (1 + tolerance)):
            break
    packings = []
    for column, amount in iterate.amounts.items():
        if placed := program.placed(column):
            counts = np.zeros(len(sizes), np.int64)
            counts[[place_of[t] for t, _ in placed[1]]] = [count for _, count in placed[1]]
            packings.append(Packing(capacities.index(placed[0]), counts, float(amount)))
    return Estimate(low, max(low, high), np.append(iterate.prices, 0)[rows], packings)


def _as_hints(packings: Iterable[Packing], sizes: Ints, servers: Sequence[Servers]) -> list[Placed]:
    """Packings in the form that a program starts from."""
    hints = []
    for shape, counts, _ in packings:
        jobs: dict[tuple[int, ...], int] = {}
        for size, count in zip(
            sizes[counts > 0].tolist(), counts[counts > 0].tolist(), strict=True
        ):
            jobs[*size] = jobs.get(tuple(size), 0) + count
        hints.append((servers[shape].capacity, make_option(jobs)))
    return hints
