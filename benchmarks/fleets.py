"""Verdicts with run times and on fleets, through the public functions."""

from collections.abc import Iterator
from functools import partial

import mrj
from benchmarks.baseline import SYMTRI, TRACES, in_baselines
from benchmarks.harness import Row, best_time, peak_rows

PODS = {
    "workload": str(TRACES / "alibaba_pods.csv"),
    "column": ["cpu_milli", "memory_mib", "num_gpu*gpu_milli"],
    "fleet": str(TRACES / "alibaba_nodes.csv"),
    "tolerance": 0.001,
}
TIMES = {"start_time": "scheduled_time", "end_time": "deletion_time"}


def measure() -> Iterator[Row]:
    few, many = (best_time(partial(mrj.capacity, SYMTRI, K=512, servers=n), 5) for n in (2, 10**6))
    yield Row("Triangle, K = 512, on 10^6 servers", many / few, "× 2 servers", 1.25, seconds=many)
    if not TRACES.exists():
        return
    for name, buckets in (("nasa_ipsc", 128), ("kth_sp2", 100)):
        solve = partial(mrj.capacity, TRACES / f"{name}.swf.gz", K=buckets)
        plain, timed = best_time(solve, 5), best_time(partial(solve, timed=True), 5)
        yield Row(f"{name}, timed, K = {buckets}", timed / plain, "× untimed", 1.5, seconds=timed)
    yield in_baselines("Alibaba pods on their fleet, λ* to 0.1%", partial(mrj.capacity, **PODS), 25)
    yield in_baselines("The same, with run times", partial(mrj.capacity, **PODS, **TIMES), 25)
    script = f"import mrj; mrj.capacity(**{PODS | TIMES!r})"
    yield from peak_rows("The same, peak memory", script, 2)
