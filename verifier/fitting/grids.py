"""The paper's uniform grids, as candidates that a fit must match."""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from verifier.buckets.fleet import all_held
from verifier.buckets.grid import Grid
from verifier.buckets.sizes import Sizes
from verifier.fitting.ceilings import Ceilings

MAX_CELLS = 256
"""Every grid of up to so many cells is a candidate."""

_FINER = {
    1: (300, 360, 480, 600, 720, 840, 1080, 1260, 1680, 2520),
    2: (18, 20, 24, 30, 36, 48, 60),
    3: (7, 8, 9, 10, 12),
    4: (5, 6),
}
"""So are these, with one K for every resource. Where jobs are large, they pack well."""


class Grids:
    """`ranked` has the grids with their ceilings, highest first."""

    def __init__(self, ceilings: Ceilings) -> None:
        self._least, self._lattice = ceilings.shares, ceilings.lattice
        resources, of_side = len(self._lattice.ticks), cache(ceilings.of_side)
        grids = [*_grids(resources, MAX_CELLS), *((k,) * resources for k in _FINER[resources])]
        bounds = [min(map(of_side, range(resources), grid)) for grid in grids]
        self.ranked = sorted(zip(bounds, grids, strict=True), key=lambda pair: -pair[0])
        self._sizes: dict[Grid, Sizes] = {}
        self._at_least: dict[Grid, int] = {}
        self._bucket_of = lru_cache(256)(self._buckets)

    def sizes(self, grid: Grid, count: int) -> Sizes | None:
        """The grid's arriving types, if they are at most so many and each fits some server."""
        if grid not in self._at_least:
            self._at_least[grid] = self._surely_arriving(grid)
        if self._at_least[grid] > count:
            return None
        workload = self._lattice.workload
        if grid not in self._sizes:
            # In increasing order, the first cell that covers a job is its own.
            self._sizes[grid] = Sizes(grid, tuple(workload.job_masses(grid).types))
        slots = self._sizes[grid].slots
        fit = len(slots) <= count and all_held(slots, workload.fleet.at(grid))
        return self._sizes[grid] if fit else None

    def _surely_arriving(self, grid: Grid) -> int:
        """The cells that hold the whole of some point."""
        cells = np.zeros(len(self._least), np.int32)
        for axis, buckets in enumerate(grid):
            cells = cells * buckets + self._bucket_of(axis, buckets)
        return int(np.count_nonzero(np.bincount(cells[cells >= 0])))

    def _buckets(self, axis: int, buckets: int) -> NDArray[np.int32]:
        """Each point's bucket, counted from 0; or far below 0 if it lies across an edge."""
        ends = self._least[:, axis], self._lattice.needs[:, axis] / self._lattice.ticks[axis]
        first, last = (np.ceil(shares * buckets - 1e-10).clip(1) - 1 for shares in ends)
        return np.where(first == last, first, -(2**13)).astype(np.int32)


def _grids(resources: int, cells: int) -> Iterator[Grid]:
    if not resources:
        yield ()
        return
    for buckets in range(1, cells + 1):
        yield from ((buckets, *rest) for rest in _grids(resources - 1, cells // buckets))
