"""What the benchmarks share: a timer, and a measured figure beside its target."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """`value` is in `unit`, such as "baselines". A row with no bound is only reported."""

    case: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    seconds: float | None = None

    @property
    def target(self) -> str:
        if self.at_most is not None:
            return f"≤ {self.at_most:g}"
        return "" if self.at_least is None else f"≥ {self.at_least:g}"

    @property
    def missed(self) -> bool:
        too_high = self.at_most is not None and self.value > self.at_most
        return too_high or (self.at_least is not None and self.value < self.at_least)


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The least wall time of a few runs: noise only ever adds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_rows(case: str, script: str, at_most: float) -> Iterator[Row]:
    """The most memory that a new process holds while it runs this. Only Linux gives the row."""
    if sys.platform != "linux":
        return
    # VmHWM is the process's own peak, where ru_maxrss may be its parent's.
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run(
        [sys.executable, "-c", f"{script}\n{report}"], capture_output=True, text=True, check=True
    )
    yield Row(case, int(done.stdout.split()[-1]) / 2**20, "GB", at_most)
