import math
from fractions import Fraction as F

import pytest

from tests.strategies import WORKED
from verifier.basics.pacing import NEVER
from verifier.buckets.fleet import Fleet
from verifier.fcfs import saturated
from verifier.fcfs.limit import fcfs_limit
from verifier.fcfs.sequence import bracketed_limit, exact_limit
from verifier.workloads.expression import parse

SIXTEEN = "discrete([1/16,2/16,4/16,8/16], weights=[4,3,2,1])"
PAIRS = "discrete([(1/5,2/5),(2/5,1/5),(3/5,3/5)], weights=[5,3,2])"


def limit(text, tolerance="1/1000"):
    return fcfs_limit(parse(text), F(tolerance))


@pytest.mark.parametrize(
    "text, expected",
    [
        (WORKED, 2 / (2 - F(2, 3) ** 2)),
        ("discrete([1/10])", 10),
        (SIXTEEN, 5.398617079632),
        (PAIRS, F(50, 23)),
        ("discrete([1/2,1], weights=[2,1], durations=[1,2])", F(9, 10) * F(4, 3)),
        ("discrete([3/30,10/30], durations=[1/2,1])", 4.703249920143 * 3 / 4),
    ],
)
def test_reference_values(text, expected):
    found = limit(text)
    assert found.grade == "exact" and found.bounds.is_exact
    assert found.bounds.low == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("resources, tolerance", [(1, "1/1000"), (2, "1/50")])
def test_uniform_jobs_are_bracketed(resources, tolerance):
    # n of them fit with probability 1/n! in each resource.
    gap = 1 - sum(math.factorial(n) ** -resources / (n * (n - 1)) for n in range(2, 20))
    bounds = limit(f"product({','.join(['uniform'] * resources)})", tolerance).bounds
    assert bounds.low < 1 / gap < bounds.high <= bounds.low * (1 + F(tolerance))


@pytest.mark.parametrize("text", [SIXTEEN, PAIRS, "discrete([(1/4,0),(0,1/3),(1/2,2/3)])"])
@pytest.mark.parametrize("exact_states", [0, 400])
def test_the_three_methods_agree(text, exact_states, monkeypatch):
    monkeypatch.setattr(saturated, "MAX_EXACT_STATES", exact_states)
    law = parse(text)
    atoms = law.cells(law.denominators)
    exact = exact_limit(atoms)
    speeds = dict.fromkeys(atoms.high, F(1))
    chain = saturated.saturated_throughput(atoms.grid, atoms.high, speeds, NEVER)
    assert chain == pytest.approx(exact, rel=1e-10)
    tight = bracketed_limit(atoms, False, NEVER)
    assert tight.low <= exact <= tight.high < tight.low * (1 + 1e-5)
    rough = bracketed_limit(law.cells((49,) * law.resources), True, NEVER)
    assert rough.low <= exact <= rough.high


def test_atoms_beside_a_density_are_not_taken_for_the_whole_law():
    assert not limit("mixture(uniform, discrete([1/2]))").bounds.is_exact


def test_what_only_simulation_can_tell():
    assert fcfs_limit(parse("uniform").on(Fleet.identical(1, 2)), F(1)) is None
    assert limit("mixture(uniform, uniform(0,0.5), durations=[1,2])") is None
    assert limit("discrete([1/2,1/2,1], durations=[1,9,2])") is None
    assert limit("discrete([1/300,1/200,1/100], durations=[1,2,3])") is None
