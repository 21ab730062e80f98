"""Workloads, named and random, and the brute force and formulas to test them against."""

import math
from collections import Counter
from fractions import Fraction
from itertools import count as count_from
from itertools import product, repeat

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from verifier.buckets.fleet import Fleet
from verifier.buckets.sizes import Sizes, ticks_of
from verifier.workloads.expression import parse

TRI = "triangular(0,0,1)"
SYMTRI = "triangular(0.25,0.375,0.5)"
WORKED = "discrete([0.5,1], weights=[2,1])"
TIMED = "discrete([0.5,1], weights=[2,1], durations=[1,4])"
FIVE_SEVEN = "discrete([5/12,7/12])"


def fleet_of(*machines):
    """From pairs of a capacity, in any units, and a count."""
    return Fleet.of((tuple(map(Fraction, capacity)), count) for capacity, count in machines)


@st.composite
def atoms(draw, resources):
    sizes = st.tuples(*[st.integers(1, 24)] * resources)
    points = draw(st.lists(sizes, min_size=1, max_size=6))
    weights = [draw(st.integers(1, 9)) for _ in points]
    listed = ", ".join("(" + "".join(f"{size}/24," for size in point) + ")" for point in points)
    return f"discrete([{listed}], weights={weights})"


@st.composite
def triangles(draw):
    low, mode, high = sorted(draw(st.lists(st.integers(0, 19), min_size=3, max_size=3)))
    return f"triangular({low}/20, {mode}/20, {high + 1}/20)"


def line_workloads():
    mixtures = st.builds("mixture({}, {})".format, atoms(1), triangles())
    return st.one_of(atoms(1), triangles(), mixtures).map(parse)


@st.composite
def systems(draw):
    """A workload in one to three resources, and a grid that is small enough to list."""
    resources = draw(st.integers(1, 3))
    grid = draw(st.tuples(*[st.integers(1, {1: 14, 2: 5, 3: 3}[resources])] * resources))
    if resources == 1:
        return draw(line_workloads()), grid
    independent = st.lists(triangles(), min_size=resources, max_size=resources)
    text = draw(atoms(resources) | independent.map(lambda parts: f"product({', '.join(parts)})"))
    return parse(text), grid


def every_option(grid, types=None):
    """All of C_K, the empty option included, as dicts."""
    types = list(product(*(range(1, k + 1) for k in grid))) if types is None else types
    options = [({}, grid)]
    for job_type in types:
        for counts, room in list(options):
            for count in count_from(1):
                left = tuple(free - count * size for free, size in zip(room, job_type, strict=True))
                if min(left) < 0:
                    break
                options.append(({**counts, job_type: count}, left))
    return [counts for counts, _ in options]


def greatest_worth(values, capacity):
    """What the dearest option is worth at these values of its types."""
    options = every_option(capacity, list(values))
    return max(sum(values[t] * n for t, n in option.items()) for option in options)


def erlang_response(servers, rate):
    """The mean response time of M/M/c."""
    all_busy = rate**servers / math.factorial(servers) / (1 - rate / servers)
    waits = all_busy / (all_busy + sum(rate**n / math.factorial(n) for n in range(servers)))
    return 1 + waits / (servers - rate)


def listed_max_rate(masses, options):
    """The covering program over a list, in floating point."""
    matrix = np.array([[option.get(t, 0) for option in options] for t in masses.types])
    demand = np.array([float(mass) for mass in masses.high.values()])
    return 1 / linprog(np.ones(len(options)), A_ub=-matrix, b_ub=-demand).fun


def near(value):
    """The rates just below, at and just above a value."""
    return value - Fraction(1, 10**12), value, value + Fraction(1, 10**12)


@st.composite
def wide_systems(draw):
    """Timed or plain jobs, any sizes or a grid, and any fleet, all small enough to list.

    With the workload and its buckets come the work masses and servers, worked out by hand.
    """
    resources, ticks = draw(st.integers(1, 3)), draw(st.sampled_from([12, 60, 786432, 2**60]))
    amounts = st.builds(
        lambda twelfths, nudge: min(ticks, twelfths * ticks // 12 + nudge) * bool(twelfths),
        st.sampled_from([0, 2, 3, 4, 5, 6, 7, 9, 12]),
        st.integers(-1, 1) if ticks > 12 else st.just(0),
    )
    points = st.tuples(*[amounts] * resources).filter(any)
    jobs = sorted(draw(st.sets(points, min_size=1, max_size=5)))
    weights = [draw(st.integers(1, 9)) for _ in jobs]
    durations = [draw(st.integers(1, 4)) for _ in jobs] if draw(st.booleans()) else None
    shapes = draw(st.sets(points, max_size=3)) | {
        tuple(
            ticks if axis == big or draw(st.booleans()) else ticks // 2 for axis in range(resources)
        )
        for big in range(resources)
    }
    counts = st.sampled_from([1, 2, 5, 10**6])
    fleet = fleet_of(*((shape, draw(counts)) for shape in sorted(shapes)))
    shares = [tuple(Fraction(size, ticks) for size in job) for job in jobs]
    listed = ", ".join("(" + "".join(f"{share}," for share in job) + ")" for job in shares)
    timing = f", durations={durations}" if durations else ""
    workload = parse(f"discrete([{listed}], weights={weights}{timing})").on(fleet)

    on_grid = draw(st.booleans())
    buckets = (draw(st.integers(1, 7)),) * resources if on_grid else Sizes.of(shares, fleet)
    grid, least = ticks_of(buckets), int(on_grid and not fleet.is_mixed)
    work = Counter()
    for job, weight, duration in zip(shares, weights, durations or repeat(1), strict=False):
        slot = tuple(max(least, math.ceil(x * k)) for x, k in zip(job, grid, strict=True))
        work[slot] += weight * duration
    return workload, buckets, {t: w / work.total() for t, w in work.items()}, fleet.at(grid)


def fleet_max_rate(work, servers):
    """The largest λ for which the shapes' time, spent on listed options, covers λ·w."""
    pairs = [(s, o) for s, (room, _) in enumerate(servers) for o in every_option(room, list(work))]
    covers = [[mass, *(-option.get(t, 0) for _, option in pairs)] for t, mass in work.items()]
    times = [[0, *(shape == s for s, _ in pairs)] for shape in range(len(servers))]
    limits = [0] * len(work) + [number for _, number in servers]
    return -linprog([-1] + [0] * len(pairs), A_ub=covers + times, b_ub=limits).fun
