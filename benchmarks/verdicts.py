"""max_rate and the minimal K, through the public functions, so with certification included."""

import compileall
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import mrj
from benchmarks.baseline import SYMTRI, TRACES, baseline, in_baselines
from benchmarks.harness import Row, best_time, peak_rows

AZURE = {"column": "ContextTokens", "capacity": 16384}
ALIBABA = {"column": ["cpu_milli", "memory_mib"], "capacity": [128000, 786432]}

_PEAK = """import mrj
mrj.capacity({0!r}, K=1024), mrj.min_k({0!r}, rate=2.39)
mrj.capacity("product(uniform,uniform)", K=32)"""


def _python(*words: str) -> str:
    return subprocess.run(
        [sys.executable, *words], capture_output=True, text=True, check=True
    ).stdout


def measure() -> Iterator[Row]:
    yield Row(
        "Baseline: list all options at K = 50, solve in cvxpy", 1, "baselines", seconds=baseline()
    )
    seconds = best_time(partial(mrj.capacity, SYMTRI, K=50), 10)
    yield Row("The same case", baseline() / seconds, "times faster", at_least=100, seconds=seconds)
    yield in_baselines("Triangle, K = 1024", partial(mrj.capacity, SYMTRI, K=1024), 1)
    yield in_baselines("Triangle, min-k at rate 2.39", partial(mrj.min_k, SYMTRI, rate=2.39), 2)
    square = partial(mrj.capacity, "product(uniform,uniform)", K=32)
    yield in_baselines("Uniform in two resources, K = 32", square, 3)
    if TRACES.exists():
        azure = partial(mrj.capacity, TRACES / "azure_llm_conv.csv", K=1024, **AZURE)
        yield in_baselines("Azure trace, K = 1024", azure, 1)
        alibaba = partial(mrj.capacity, TRACES / "alibaba_pods.csv", K=64, **ALIBABA)
        yield in_baselines("Alibaba trace in two resources, K = 64", alibaba, 3)
    yield in_baselines("Triangle, K = 16384", partial(mrj.capacity, SYMTRI, K=16384), 15, 1)

    # An installed package has its bytecode, so give the checkout the same.
    for package in ("mrj", "verifier"):
        compileall.compile_dir(Path(mrj.__file__).parents[1] / package, quiet=1)
    bare = best_time(partial(_python, "-c", "import numpy, highspy"), 10)
    whole = best_time(
        partial(_python, "-m", "mrj", "verify", SYMTRI, "--rate", "2.2", "-K", "30"), 10
    )
    case = "`mrj verify` at K = 30, whole process"
    yield Row(case, whole / bare, "times importing numpy and highspy", 4, seconds=whole)
    case = "Peak memory over K = 1024, min-k and two resources"
    yield from peak_rows(case, _PEAK.format(SYMTRI), 1)
