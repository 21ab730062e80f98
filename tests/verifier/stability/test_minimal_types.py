import random
from fractions import Fraction as F
from itertools import permutations, product

import pytest

from tests.strategies import SYMTRI, fleet_of
from verifier.basics.pacing import NEVER, Deadline, OutOfTime
from verifier.buckets.sizes import Sizes, Uncovered
from verifier.fitting import packed
from verifier.fitting.fit import Fitter
from verifier.fitting.too_few import least_count
from verifier.stability.decision import optimum
from verifier.stability.minimal_types import minimal_types
from verifier.workloads.expression import parse


def least(workload, rate):
    fitter = Fitter(workload)
    return least_count(fitter.lattice, fitter.ceilings.tariffs, rate, 50, NEVER)


def best_of_all_lists(workload, count):
    """A size may as well have, in each resource, the need of some job."""
    corners = product(*map(set, zip(*(point for point, _ in workload.atoms), strict=True)))
    seen = {}
    for listed in permutations([*filter(any, corners)], count):
        sizes = Sizes.of(listed, workload.fleet)
        try:
            key = sizes.ticks, *workload.work_masses(sizes).high.items()
        except Uncovered:
            continue
        seen.setdefault(key, sizes)
    return max(optimum(workload, sizes).max_rate.low for sizes in seen.values())


@pytest.mark.parametrize("seed", range(6))
def test_the_answer_matches_brute_force(monkeypatch, seed):
    monkeypatch.setattr(packed, "_SOLVES", 4)
    rng, resources = random.Random(seed), 1 + seed % 2
    needs = rng.sample([*product(range(1, 12), repeat=resources)], 6 - resources)
    atoms = ", ".join(f"({''.join(f'{x}/17,' for x in need)})" for need in needs)
    weights, durations = ([rng.randint(1, 9) for _ in needs] for _ in range(2))
    workload = parse(f"discrete([{atoms}], weights={weights}, durations={durations})")
    if seed > 3:
        workload = workload.on(fleet_of(((17,) * resources, 1), ((9,) * resources, 2)))
    two = best_of_all_lists(workload, 2)
    below = two - F(1, 10**9)
    assert least(workload, below) <= 2
    found = minimal_types(workload, below)
    assert found.least == found.count == 1 + (best_of_all_lists(workload, 1) < two)
    tie = minimal_types(workload, two)
    assert tie.verdict == "impossible" or tie.count >= tie.least >= 3


def test_the_bound_holds_off_the_ticks_and_is_sharp():
    # 11 equal steps carry 2·11/12 of the flat law, and no 11 sizes waste less volume.
    workload, limit = parse("uniform"), F(22, 12)
    assert (least(workload, limit - F(1, 10**9)), least(workload, limit + F(1, 500))) == (11, 12)


def test_the_bound_sees_how_large_jobs_pack():
    # By volume alone, two sizes would carry 2.37.
    assert least(parse(SYMTRI), F("2.3")) == 6


def test_a_tie_is_refuted_exactly():
    workload = parse("discrete([1/30, 1/15, 1/10])")
    assert (least(workload, F(10) - F(1, 10**20)), least(workload, F(10))) == (1, 2)


def test_when_time_runs_out_an_unsearched_answer_stands(monkeypatch):
    def out_of_time(*_):
        raise OutOfTime

    monkeypatch.setattr(Fitter, "best", out_of_time)
    found = minimal_types(parse(SYMTRI), F("2.2"), deadline=Deadline.after(1000))
    assert found.verdict == "found" and found.claim.rate == F("2.2")
    assert found.least == 3 < found.count
