import math
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.strategies import SYMTRI, TRI, line_workloads, listed_max_rate, near, systems
from verifier.buckets.option import make_option
from verifier.options.sets import FULL, SETS, TWO_BUCKET, TWO_JOB, option_set
from verifier.stability.decision import decide, optimum
from verifier.stability.ends import upper_bound
from verifier.workloads.expression import parse

CLASSES = "discrete([(3/20,7/15,1/50),(4/20,1/15,1/50),(10/20,1/15,5/50)], weights=[1,4,2])"
SQUARE = "product(uniform,uniform)"


def max_rate(workload, grid, options=FULL):
    bounds = optimum(
        parse(workload) if isinstance(workload, str) else workload, grid, options
    ).max_rate
    assert bounds.is_exact
    return bounds.low


@pytest.mark.parametrize(
    "text, grid, expected",
    [
        *[("uniform", (k,), F(2 * k, k + 1)) for k in (1, 2, 19, 200)],
        (SQUARE, (4, 4), F(32, 23)),
        (SQUARE, (8, 8), F(128, 79)),
        (SQUARE, (3, 5), F(15, 11)),
        (SQUARE, (32, 32), 1.8840846366),
        *[
            (SYMTRI, (k,), F(value))
            for k, value in {
                2: "2",
                3: "9/7",
                6: "54/25",
                8: "2",
                16: "32/15",
                29: "3364/1503",
                30: "270/121",
                31: "1922/855",
                32: "128/57",
                64: "512/221",
            }.items()
        ],
        (SYMTRI, (256,), 2.377939042),
        (SYMTRI, (1024,), 2.394402733),
        (SYMTRI, (4096,), 2.398595488),
        (TRI, (64,), 2.930948122),
        ("lomax(2,1)", (64,), 2.930889887),
        (f"product({TRI},{TRI})", (16, 16), 2.719505363),
        (f"product({SYMTRI},lomax(2,1))", (8, 8), 1.912181303),
        (CLASSES, (20, 15, 50), F(7, 2)),
    ],
)
def test_reference_values(text, grid, expected):
    found = max_rate(text, grid)
    assert found == expected if isinstance(expected, F) else abs(found - expected) < 1e-9


@pytest.mark.parametrize("grid", [(7,), (8,), (3, 4), (4, 4), (3, 5, 2), (2, 3, 4, 3)])
def test_two_job_on_uniform(grid):
    boundary = 1 - math.prod(1 - F(1, k) for k in grid)
    text = f"product({','.join(['uniform'] * len(grid))})"
    assert max_rate(text, grid, TWO_JOB) == 2 / (1 + boundary)


@pytest.mark.parametrize("text", [TRI, "lomax(2,1)"])
def test_two_bucket_wastes_nothing_on_a_decreasing_density(text):
    mean_type = sum(k * mass for (k,), mass in parse(text).masses((64,)).high.items())
    assert max_rate(text, (64,), TWO_BUCKET) == 64 / mean_type


@pytest.mark.parametrize("method", ["dominance", "hull"])
@pytest.mark.parametrize(
    "text, grid, name",
    [
        ("uniform", (19,), "full"),
        ("uniform", (19,), "2j"),
        (TRI, (16,), "2b"),
        (SQUARE, (4, 4), "full"),
        *[(SYMTRI, (30,), name) for name in ("full", "x", "xp", "tailored")],
    ],
)
def test_equality_is_unstable(text, grid, name, method):
    options = option_set(name)
    rates = near(max_rate(text, grid, options))
    verdicts = [decide(parse(text), rate, grid, options, method).verdict for rate in rates]
    assert verdicts == ["stable", "unstable", "unstable"]


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("buckets", [2, 8, 256])
def test_a_mass_of_1e_minus_30_counts(name, buckets):
    workload = parse("discrete([0.5, 1], weights=[1, 1e-30])")
    boundary = (1 + F(1, 10**30)) / (F(1, 2) + F(1, 10**30))
    rates = F(19, 10), boundary - F(1, 10**40), boundary, F(2)
    decisions = [decide(workload, rate, (buckets,), option_set(name)) for rate in rates]
    assert [decision.verdict for decision in decisions] == ["stable"] * 2 + ["unstable"] * 2
    assert any((buckets,) in state.jobs for state in decisions[0].claim.beta)


@given(systems(), st.integers(1, 24))
def test_a_tiny_extra_type_leaves_the_optimum_exact(system, size):
    workload, grid = system
    atom = f"discrete([({f'{size}/24,' * len(grid)})])"
    mixed = parse(f"mixture({workload.label}, {atom}, weights=[1, 1e-30])")
    assert abs(max_rate(mixed, grid) - max_rate(workload, grid)) < F(1, 10**26)


def test_enclosed_masses_cannot_decide_a_tie():
    verdicts = [decide(parse("truncnorm(0.5,1)"), rate, (2,)).verdict for rate in near(F(4, 3))]
    assert verdicts == ["stable", "undecided", "unstable"]


@given(
    systems(), st.sampled_from(list(SETS.values())), st.sampled_from(["0.5", "0.999", "1.001", "2"])
)
def test_the_hull_test_agrees_with_dominance(system, options, load):
    workload, grid = system
    options = options if options.admits(grid) else FULL
    boundary = max_rate(workload, grid, options)
    by_hull = decide(workload, boundary * F(load), grid, options, "hull")
    assert by_hull.verdict == decide(workload, boundary * F(load), grid, options).verdict
    assert by_hull.verdict == ("stable" if F(load) < 1 else "unstable")
    assert float(by_hull.solution.max_rate) == pytest.approx(float(boundary), rel=1e-8)


@given(systems())
def test_each_set_reaches_what_its_own_list_does_and_no_more_than_full(system):
    workload, grid = system
    masses, best = workload.masses(grid), max_rate(workload, grid)
    for options in (each for each in SETS.values() if each.admits(grid)):
        solution = optimum(workload, grid, options)
        assert solution.max_rate.low == best if options.complete else solution.max_rate.low <= best
        assert len(solution.times) <= len(masses.types)
        if options.lister and options != FULL:
            listing = options.listing(grid)
            assert solution.times.keys() <= set(listing)
            assert float(solution.max_rate) == pytest.approx(
                listed_max_rate(masses, [*map(dict, listing)])
            )


@given(systems(), st.integers(1, 5))
def test_doubling_k_never_hurts_and_never_passes_an_upper_bound(system, coarse):
    workload, grid = system
    doubled = max_rate(workload, tuple(2 * k for k in grid))
    assert (
        max_rate(workload, grid)
        <= doubled
        <= upper_bound(workload, (coarse,) * len(grid)).max_rate.high
    )


def test_x_needs_no_listing_at_large_k():
    decision = decide(parse(SYMTRI), F("2.37"), (256,), option_set("x"))
    assert all(sum(k * n for (k,), n in state.jobs.items()) == 256 for state in decision.claim.beta)


@pytest.mark.parametrize(
    "text, rate, grid, name, verdict",
    [
        (TRI, "2.9", (64,), "2b", "stable"),
        ("truncexpon(2)", "2.5", (64,), "2b", "stable"),
        (TRI, "2.9", (64,), "full", "stable"),
        (TRI, "2.95", (64,), "2b", "undecided"),
        ("triangular(0,1,1)", "0.5", (8,), "2b", "undecided"),
        ("uniform", "1.8", (11,), "2j", "stable"),
        ("uniform", "1.8", (9,), "2j", "undecided"),
        (SQUARE, "1.5", (13, 13), "2j", "stable"),
    ],
)
def test_the_papers_constructions(text, rate, grid, name, verdict):
    assert decide(parse(text), F(rate), grid, option_set(name), "construction").verdict == verdict


def test_halving_by_hand():
    # Masses (7,5,3,1)/16: {4} for 1, {1,3} for 3, then 5/2 of {2,2} and (7-3)/4 of {1,1,1,1}.
    beta = decide(parse(TRI), F(2), (4,), TWO_BUCKET, "construction").claim.beta
    assert {make_option(state.jobs): state.weight * 15 for state in beta} == {
        (((4,), 1),): 2,
        (((1,), 1), ((3,), 1)): 6,
        (((2,), 2),): 5,
        (((1,), 4),): 2,
    }


@given(line_workloads())
def test_a_construction_never_claims_more_than_the_optimum(workload):
    boundary = max_rate(workload, (16,), TWO_BUCKET)
    assert decide(workload, boundary, (16,), TWO_BUCKET, "construction").verdict == "undecided"
