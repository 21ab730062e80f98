"""Fitted sizes and brackets, through the public functions: reading, fit and proof included."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import mrj
from benchmarks.baseline import SYMTRI, TRACES, in_baselines
from benchmarks.harness import Row, peak_rows

BORG = str(TRACES / "borg2019.csv")
CPUS: dict[str, Any] = {"column": "cpus", "capacity": 1}
BOTH: dict[str, Any] = {"column": ["cpus", "memory"], "capacity": [1, 1]}

# Each case is a workload, its reading, and for some counts the max_rate to reach.
FLOORS = {
    "Triangle": (SYMTRI, {}, {2: 2.16, 3: 2.2192, 4: 2.2595, 6: 2.3007, 8: 2.3211}),
    "Falling triangle": ("triangular(0,0,1)", {}, {4: 2.160, 8: 2.533}),
    "Borg CPUs": (BORG, CPUS, {4: 31.88, 8: 47.31, 16: 56.69, 32: 60.83, 64: 62.46}),
    "Borg in two resources": (BORG, BOTH, {16: 46.82, 32: 56.99, 64: 60.93, 256: 63.61}),
    "Azure": (
        str(TRACES / "azure_llm_conv.csv"),
        {"column": "ContextTokens", "capacity": 16384},
        {8: 12.446, 16: 13.346, 32: 13.778},
    ),
}


def _bracket(workload: str, tolerance: float, **reading: Any) -> None:
    if not mrj.capacity(workload, tolerance=tolerance, **reading).complete:
        raise RuntimeError(f"the bracket of {workload} did not reach {tolerance}")


def _floors() -> Iterator[Row]:
    for name, (workload, reading, floors) in FLOORS.items():
        if not reading or TRACES.exists():
            # A floor is known only to the digits that it is written with.
            digits = max(len(str(floor).partition(".")[2]) for floor in floors.values())
            rates = {n: mrj.capacity(workload, types=n, **reading).low for n in floors}
            worst = min(round(float(rates[n]), digits) / floor for n, floor in floors.items())
            yield Row(f"{name}: the worst of {len(floors)} fits", worst, "of its floor", at_least=1)


def measure() -> Iterator[Row]:
    yield in_baselines("Triangle, min-types at 2.3", partial(mrj.min_types, SYMTRI, rate=2.3), 10)
    yield from _floors()
    if not TRACES.exists():
        return
    yield in_baselines("Borg CPUs, 32 types", partial(mrj.capacity, BORG, types=32, **CPUS), 3)
    both = partial(mrj.capacity, BORG, types=64, **BOTH)
    yield in_baselines("Borg in two resources, 64 types", both, 10)
    yield in_baselines("The same, λ* to 1%", partial(_bracket, BORG, 0.01, **BOTH), 60, 1)
    calls = (f"mrj.capacity({BORG!r}, {ask}, **{BOTH})" for ask in ("types=64", "tolerance=.01"))
    script = "\n".join(["import mrj", *calls])
    yield from peak_rows("Peak memory over Borg's fit and bracket", script, 1)
