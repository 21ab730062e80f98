"""Random small workloads, and brute force to test against."""

from fractions import Fraction
from itertools import product

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from verifier.workloads.expression import parse

TRI = "triangular(0,0,1)"
SYMTRI = "triangular(0.25,0.375,0.5)"
WORKED = "discrete([0.5,1], weights=[2,1])"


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
            for count in range(1, max(grid) + 1):
                left = tuple(free - count * size for free, size in zip(room, job_type, strict=True))
                if min(left) >= 0:
                    options.append(({**counts, job_type: count}, left))
    return [counts for counts, _ in options]


def listed_max_rate(masses, options):
    """The covering program over a list, in floating point."""
    matrix = np.array([[option.get(t, 0) for option in options] for t in masses.types])
    demand = np.array([float(mass) for mass in masses.high.values()])
    return 1 / linprog(np.ones(len(options)), A_ub=-matrix, b_ub=-demand).fun


def near(value):
    """The rates just below, at and just above a value."""
    return value - Fraction(1, 10**12), value, value + Fraction(1, 10**12)
