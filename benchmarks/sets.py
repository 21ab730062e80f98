"""Listing the vertices, and bracketing the true boundary."""

from collections.abc import Iterator
from functools import partial

import mrj
from benchmarks.baseline import SYMTRI, in_baselines
from benchmarks.harness import Row


def measure() -> Iterator[Row]:
    for buckets, target in ((60, 15), (100, None)):
        listing = partial(mrj.options, K=buckets, options="x")
        yield in_baselines(f"The set x at K = {buckets}", listing, target, repeats=1)
    bracket = partial(mrj.capacity, SYMTRI, tolerance="0.001")
    yield in_baselines("The triangle's λ* to 0.001", bracket, 10)
