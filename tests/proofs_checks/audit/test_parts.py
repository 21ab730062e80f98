"""The parts that the checks are made of, against cases that theory settles."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from proofs_checks.audit import (
    backfilling,
    counts,
    drift,
    experiments,
    growth,
    hulls,
    laws,
    lipschitz,
    necessity,
    pairing,
)
from proofs_checks.audit.cases import (
    SYMMETRIC_TRIANGLE,
    TRIANGLE,
    TWO_SIZES,
    UNIFORM,
    all_stable,
    systems,
)
from proofs_checks.audit.optimality import carried_without_preemption, some_grid_works
from proofs_checks.audit.table import select
from proofs_checks.audit.trials import Trial
from sim.policy import Policy
from verifier.options.sets import FULL, TWO_JOB
from verifier.stability.boundary import bracket
from verifier.theorems import formulas


def system(name, buckets, load, options="full"):
    return next(systems([Fraction(load)], [(name, buckets, options)]))


def test_the_drift_is_that_of_mm1():
    generator = drift.Generator(system(UNIFORM, 1, "1/2"))
    drifts = generator.worst_drift(np.array([[0], [1], [7]])) / generator.unit
    assert drifts.tolist() == [0.5, *(0.5 * (2 * q + 1) - (2 * q - 1) for q in (1, 7))]


def test_the_drift_takes_the_worst_tie():
    # At q = (1, 2) both options score 2; {1, 1} then serves one small job, and {2} a large one.
    generator = drift.Generator(system(TWO_SIZES, 2, "1/2"))
    arrivals = Fraction(1, 2) * 3 + Fraction(1, 4) * 5
    assert generator.worst_drift(np.array([[1, 2]]))[0] == (arrivals - 1) * generator.unit


def test_an_overloaded_queue_has_no_negative_drift():
    generator = drift.Generator(system(UNIFORM, 2, "11/10"))
    assert generator.worst_drift(generator.queues(1000, 50)).max() > 0


def test_a_backfill_that_displaces_maxweights_jobs_raises_the_drift():
    def first_fit(jobs, running):
        return backfilling.in_arrival_order(jobs, np.zeros_like(running))

    evidence = backfilling.keeps_stability(first_fit, False)
    assert evidence.holds is False and "to the drift" in evidence.detail


def test_backfilling_skips_what_does_not_fit():
    jobs = np.array([[4], [5], [2], [2]]) * backfilling.SERVER // 8
    running = np.array([True, False, False, False])
    (served,) = backfilling.in_arrival_order(jobs, running)
    assert served.tolist() == [True, False, True, True]
    assert len(list(backfilling.in_any_way(jobs, running))) == 4


def test_a_stable_rate_is_not_impossible():
    assert necessity.impossible_at(UNIFORM, Fraction(19, 10))[0] is False
    assert necessity.impossible_at(SYMMETRIC_TRIANGLE, Fraction(5, 2))[0] is None


def test_a_search_for_k_fails_only_with_a_proof():
    # For the uniform law max_rate is 2K/(K+1), so the rate 1.8 needs K = 10.
    assert [some_grid_works(UNIFORM, Fraction(9, 5), most)[0] for most in (9, 10)] == [False, True]
    assert some_grid_works(UNIFORM, Fraction(2), 10**6)[0] is False
    small_jobs = [some_grid_works(TRIANGLE, Fraction(5, 2), k, TWO_JOB)[0] for k in (16, 10**6)]
    assert small_jobs == [False, None]


def test_no_chain_carries_max_rate():
    assert carried_without_preemption(TWO_SIZES, Fraction(3, 2), (2,), FULL)[0] is False


def test_only_a_point_inside_has_no_supporting_face():
    points = hulls.admissible((4,))
    assert len(points) == 1 + 1 + 2 + 3 + 5
    assert not hulls.supporting_face(system(UNIFORM, 4, "99/100"), points)
    assert "max_rate" in hulls.supporting_face(system(UNIFORM, 4, 1), points)


def test_a_formula_for_k_that_is_one_short():
    grids = pairing.uniform_grids(lambda rate, d: max(1, rate * d // (2 - rate)), False)
    assert all_stable(lambda: grids, TWO_JOB, "").holds is False


def test_a_bound_that_no_factor_of_the_rate_repairs():
    check = lipschitz.arrival_bound(
        "", lambda masses, *_: (1, Fraction(1, 2)), [UNIFORM], range(2, 3)
    ).check()
    assert check.fails and not check.stands


def test_a_check_that_the_paper_always_fails_can_be_passed():
    assert counts.has_entries(math.prod).holds
    assert hulls.leaves_room(TWO_JOB, [(3, 3)]).holds
    assert experiments.beats_a_neighbour(31).holds  # 1922/855, against 270/121 at K = 30
    assert experiments.raises_max_rate(lambda k: k == 31, 40).holds  # and 128/57 at K = 32


def test_wrong_counts():
    assert counts.vertices_are(30, "6.1").holds  # 342 of 5604
    assert counts.vertices_are(30, "6.2").holds is False
    assert counts.sized(TWO_JOB, [(5,), (4,)], lambda grid: Fraction(grid[0] + 1, 2)).holds is False


@pytest.mark.parametrize(("resources", "side"), [(1, 3), (1, 20), (2, 2), (2, 4), (3, 2)])
def test_the_bounds_on_the_size_of_the_full_set_hold(resources, side):
    buckets, least, most = (x.subs(growth.SIDE, side) for x in growth.log_size_bounds(resources))
    ways = np.zeros((buckets + 1,) * resources, object)
    ways[(0,) * resources] = 1
    for job in product(range(1, buckets + 1), repeat=resources):
        for first in range(job[0], buckets + 1):
            rest = ways[(first - job[0], *(slice(buckets + 1 - size) for size in job[1:]))]
            ways[(first, *(slice(size, None) for size in job[1:]))] += rest
    assert least <= math.log(ways.sum()) <= most


def test_a_wide_bracket_supports_no_value(monkeypatch):
    monkeypatch.setattr(laws, "bracket", lambda law, width: bracket(law, Fraction(1, 2)))
    assert [laws.bracket_holds(value, UNIFORM, False).holds for value in (2, 3)] == [None, False]


def test_a_bracket_settles_only_what_it_excludes_or_lies_within():
    assert laws.boundary_between(Fraction(5, 2), Fraction(8, 3), 64).holds is False
    assert laws.boundary_between(Fraction(239, 100), Fraction(8, 3), 64).holds is None


@pytest.mark.parametrize(
    ("claim", "target", "planted"),
    [
        ("theorem-1", "verifier.theorems.formulas.lipschitz_buckets", lambda *given: 9),
        ("theorem-4", "proofs_checks.audit.halving.halving_exponent", lambda rate, mean: 1),
        (
            "theorem-5",
            "verifier.theorems.formulas.uniform_line_buckets",
            lambda rate: rate // (2 - rate),
        ),
        (
            "lemma-8",
            "proofs_checks.audit.supremum.density_supremum",
            lambda *given, **named: formulas.density_supremum(*given, **named) * Fraction(99, 100),
        ),
    ],
)
def test_a_planted_formula_is_refuted(monkeypatch, claim, target, planted):
    monkeypatch.setattr(target, planted)
    finding = select(claim)[0].audit()
    assert finding.status == "refuted" and finding.main_theorems_affected and finding.witness


FCFS, FIRST_FIT = Policy("fcfs"), Policy("first-fit")


def test_simulation_tells_a_true_mean_from_a_false_one():
    mm1 = Trial("discrete([1])", Fraction(1, 2), seeds=4, jobs=50_000)
    assert mm1.reproduces(FCFS, 2).holds is True
    assert mm1.reproduces(FCFS, 3).holds is False
    assert mm1.overloads(FCFS).holds is False


@pytest.mark.parametrize("rate", ["1.2", "1.6"])  # FCFS is stable below 1.392
def test_simulation_ranks_policies_one_way_only(rate):
    trial = Trial(UNIFORM, Fraction(rate), seeds=4, jobs=100_000)
    assert trial.faster(FIRST_FIT, FCFS).holds is True
    assert trial.faster(FCFS, FIRST_FIT).holds is False
    assert trial.faster(FCFS, FCFS).holds is None
