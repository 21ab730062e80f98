"""A sweep on two cores against one, as whole commands, start-up included."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Row, best_time

_SWEEP = "sweep uniform --policy first-fit,maxweight -K 16,64 --options 2j --backfill"
_TINY = "--rate 1 --jobs 100"
_POINTS = "--rate 1.5..1.8:0.1 --seed 0..19"


def measure() -> Iterator[Row]:
    # This compiles the kernels, so that neither timing does.
    _run(_TINY, workers=1)
    one, two = (best_time(partial(_run, _TINY, workers)) for workers in (1, 2))
    yield Row("start-up with two workers", two / one, "× one worker's", seconds=two)
    one, two = (best_time(partial(_run, _POINTS, workers), 2) for workers in (1, 2))
    yield Row("240 points of 10^6 jobs, one worker", 240 / one, "points a second", seconds=one)
    yield Row("the same, two workers", one / two, "× one worker", at_least=1.7, seconds=two)


def _run(points: str, workers: int) -> None:
    words = f"{_SWEEP} {points} --workers {workers}".split()
    subprocess.run([sys.executable, "-m", "mrj", *words], check=True, stdout=subprocess.DEVNULL)
