"""From -K, --types or --sizes to buckets."""

from typing import Any

from mrj.sizes import read_sizes
from verifier.basics.errors import InputError
from verifier.basics.pacing import NEVER, Deadline, Progress, silent
from verifier.basics.rationals import whole_number
from verifier.buckets.grid import Grid, make_grid
from verifier.buckets.sizes import Buckets, Sizes
from verifier.workloads.base import Workload


def one_kind(K: Any, types: Any, sizes: Any) -> bool:
    """Whether any buckets are asked for. The three ways to ask exclude each other."""
    flags = {"-K": K, "--types": types, "--sizes": sizes}
    given = [flag for flag, value in flags.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"give {given[0]} or {given[1]}, not both")
    return bool(given)


def read_buckets(
    workload: Workload,
    K: Any,
    types: Any,
    sizes: Any,
    deadline: Deadline = NEVER,
    progress: Progress = silent,
) -> Buckets:
    if not one_kind(K, types, sizes):
        raise InputError("give the buckets with -K, --types or --sizes")
    if K is not None:
        return make_grid(K, workload.resources)
    if sizes is not None:
        return read_sizes(workload, sizes)
    from verifier.fitting.fit import fit_sizes

    return fit_sizes(workload, whole_number(types, "--types"), deadline, progress)


def uniform_grid(buckets: Buckets | None) -> Grid | None:
    """What a result calls K: nothing, for a list of sizes."""
    return None if isinstance(buckets, Sizes) else buckets
