"""The unit of the verifier's targets: list every option at K = 50, and solve in cvxpy."""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import cvxpy
import numpy as np
from scipy.sparse import csc_array

from benchmarks.harness import Row, best_time
from verifier.workloads.expression import parse

SYMTRI = "triangular(0.25,0.375,0.5)"
TRACES = Path(__file__).resolve().parents[2] / "shared" / "traces"


def _partitions(total: int, largest: int) -> Iterator[tuple[int, ...]]:
    if total == 0 or largest == 1:
        yield (1,) * total
        return
    for size in range(min(total, largest), 0, -1):
        for rest in _partitions(total - size, size):
            yield (size, *rest)


def list_and_solve(buckets: int = 50) -> float:
    options = list(_partitions(buckets, buckets))
    rows = np.fromiter((size - 1 for option in options for size in option), dtype=np.int32)
    columns = np.repeat(np.arange(len(options)), [len(option) for option in options])
    matrix = csc_array((np.ones(len(rows)), (rows, columns)))
    masses = parse(SYMTRI).masses((buckets,)).high
    arriving = matrix[[size - 1 for (size,) in masses]]
    times = cvxpy.Variable(len(options), nonneg=True)
    covers = arriving @ times >= np.array([float(mass) for mass in masses.values()])
    return float(1 / cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(times)), [covers]).solve(cvxpy.HIGHS))


@cache
def baseline() -> float:
    return best_time(list_and_solve, repeats=2)


def in_baselines(
    case: str, work: Callable[[], object], at_most: float | None, repeats: int = 2
) -> Row:
    seconds = best_time(work, repeats)
    return Row(case, seconds / baseline(), "baselines", at_most, seconds=seconds)
