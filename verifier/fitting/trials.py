"""Sizes under trial, with the packings and prices that the linear program gives them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from verifier.basics.arrays import Floats, Ints
from verifier.basics.pacing import Deadline
from verifier.fitting.choices import cheapest_first
from verifier.fitting.lattice import Lattice
from verifier.lp.estimate import Packing, estimate


@dataclass(frozen=True, eq=False)
class Trial:
    """The `packings` reach the `rate`. They, and the `prices`, follow the `slots`."""

    slots: Ints
    rate: float
    prices: Floats
    packings: list[Packing]

    def taking(self, places: Ints) -> tuple[Ints, list[Packing]]:
        """Those of the slots, in that order, with the packings as hints for them."""
        return self.slots[places], [p._replace(counts=p.counts[places]) for p in self.packings]

    def adding(self, slot: Ints, price: float) -> tuple[Ints, list[Packing]]:
        """With one more slot, which takes the jobs that would pay more than this price."""
        packings = [p._replace(counts=np.append(p.counts, 0)) for p in self.packings]
        wider = Trial(np.vstack([self.slots, slot]), 0, np.append(self.prices, price), packings)
        return wider.taking(cheapest_first(wider.slots, wider.prices))


def tried(
    lattice: Lattice,
    slots: Ints,
    hints: Sequence[Packing],
    deadline: Deadline,
    floor: float = 0.0,
) -> Trial:
    """The slots, tightened. Their rate is cut short if it cannot pass the `floor`.

    It is 0 if one of them fits no server.
    """
    corners, masses = lattice.corners(slots)
    used = corners[:, 0] >= 0
    if not lattice.fit(corners[used]):
        return Trial(corners[used], 0.0, np.ones(used.sum()), [])
    hints = [packing._replace(counts=packing.counts[used]) for packing in hints]
    tolerance = 1e-5 if lattice.is_tabled else 2e-4
    found = estimate(
        corners[used], masses[used], lattice.servers, hints, floor, tolerance, deadline
    )
    packings = [*found.packings, *_alone(lattice, corners[used], found.packings)]
    return Trial(corners[used], found.low, found.prices, packings)


def _alone(lattice: Lattice, slots: Ints, packings: list[Packing]) -> list[Packing]:
    """On a mixed fleet a job may take a whole machine, which the estimate lists as no packing."""
    if len(lattice.servers) == 1:
        return []
    unlisted = sum((packing.counts for packing in packings), np.zeros(len(slots))) == 0
    holds = (slots[:, None] <= lattice.capacities).all(axis=2) & unlisted[:, None]
    one = np.eye(len(slots), dtype=np.int64)
    return [Packing(shape, one[place]) for place, shape in np.argwhere(holds).tolist()]
