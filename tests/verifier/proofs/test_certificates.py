"""Certificates for run times, listed sizes and fleets: what is written, and what is accepted."""

import json
from fractions import Fraction as F

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrj.recheck import recheck
from tests.strategies import FIVE_SEVEN, TIMED, WORKED, atoms, fleet_of, line_workloads
from tests.verifier.forgeries import (
    bundle,
    fewest,
    halves,
    listed,
    on,
    priced,
    served,
    shape,
    square,
)
from tests.verifier.test_checker import STORED, altered
from verifier import checker
from verifier.basics.errors import InputError
from verifier.buckets.fleet import Fleet
from verifier.buckets.sizes import Sizes
from verifier.options.sets import FULL, SETS
from verifier.proofs import certificates
from verifier.proofs.certificates import certify
from verifier.stability.decision import optimum
from verifier.stability.ends import upper_bound
from verifier.workloads.expression import parse

EQUAL = {5: "1/2", 7: "1/2"}


def bare(document):
    """With only the keys that version 2 requires."""
    required = {key: value for key, value in document.items() if key != "options"}
    return required | {"workload": FIVE_SEVEN}


def stable_example(rate="79/10"):
    beta = (1, {5: 1, 7: 1}), ("1/2", {5: 1}, 1), ("1/2", {7: 1}, 1)
    return bare(listed(served(12, rate, EQUAL, *beta), shape(12, 3), shape(8, 2)))


def unstable_example(rate=8):
    return bare(listed(priced(12, rate, EQUAL, {5: 1, 7: 1}), shape(12, 3, 2), shape(8, 2, 1)))


def stored(name):
    return json.loads((STORED / f"{name}-2.json").read_text())


def test_two_shapes_carry_8_and_no_more():
    for document in (stable_example(), unstable_example()):
        outcome = recheck(document)
        assert outcome.valid and outcome.workload and "5 servers of 2 shapes" in outcome.reason
    assert not recheck(stable_example(8)).valid
    assert not recheck(unstable_example("79/10")).valid


def test_the_order_of_the_sizes_is_part_of_the_claim():
    document = stable_example()
    document["masses"].reverse()
    assert "stable" in checker.check(document)
    assert "the workload's is 0" in recheck(document).reason


@pytest.mark.parametrize(
    "upper, difference",
    [
        (priced(2, 1, {2: 1}, {1: "1/2", 2: 1}), "masses"),
        (priced((1, 1), 1, {(1, 1): 1}, {(1, 1): 1}, "impossible"), "resources"),
    ],
)
def test_a_bracket_of_two_systems_is_false(upper, difference):
    beta = ("1/2", {1: 2}), ("1/2", {2: 1})
    lower = served(2, "3/2", {1: "2/3", 2: "1/3"}, *beta, verdict="stable_below")
    assert checker.check(lower) and checker.check(upper)
    with pytest.raises(checker.FalseProof, match=difference):
        checker.check(bundle("bracket", lower, upper))


def test_sizes_that_leave_a_job_uncovered_prove_nothing():
    document = stable_example() | {"workload": "discrete([5/12,8/12])"}
    assert "no size covers" in recheck(document).reason


@pytest.mark.parametrize("path", sorted(STORED.glob("*-2.json")), ids=lambda path: path.name)
def test_a_checker_that_knows_only_version_1_refuses_the_file_and_each_part(path):
    document = json.loads(path.read_text())
    assert all(part["version"] != 1 for part in [document, *checker.parts(document)])


@pytest.mark.parametrize("name", ["stable", "unstable", "impossible", "chain", "enclosed-vertices"])
def test_version_1_is_written_byte_for_byte(name):
    text = (STORED / f"{name}-1.json").read_text()
    claim, law = checker.read_claim(json.loads(text)), parse(json.loads(text)["workload"])
    assert certificates.to_text(certificates.document(claim, law)) == text


def bracket(law, buckets, options=FULL):
    solution = optimum(law, buckets, options)
    bounds = solution.max_rate
    ends = [(bounds.low, "stable_below"), (bounds.high, "unstable")]
    claims = [certify(solution, options, *end) for end in ends]
    return certificates.bracket_document(claims, law)


@pytest.mark.parametrize(
    "text, servers, buckets, version",
    [
        (WORKED, 1, (2,), 1),
        (TIMED, 1, (2,), 2),
        (WORKED, 2, (2,), 2),
        (WORKED, 1, Sizes((2,), ((1,), (2,))), 2),
    ],
)
def test_the_version_is_the_first_that_can_state_the_claim(text, servers, buckets, version):
    document = bracket(parse(text).on(Fleet.identical(1, servers)), buckets)
    assert {part["version"] for part in [document, *document["certificates"]]} == {version}


@pytest.mark.parametrize("options", SETS.values(), ids=SETS)
def test_every_set_serves_timed_jobs_on_equal_servers(options):
    # The work is 1/3 halves and 2/3 wholes, so a job takes 5/6 of a server's time.
    document = bracket(parse(TIMED).on(Fleet.identical(1, 5)), (2,), options)
    assert "between 6 and 6 on 5 servers" in recheck(document).reason


def test_version_1_cannot_be_about_run_times():
    document = bracket(parse(WORKED), (2,))["certificates"][0] | {"workload": TIMED}
    assert "version 1" in recheck(document).reason
    assert "the workload's is 1/3" in recheck(on(document)).reason
    timed = bracket(parse(TIMED), (2,))["certificates"][0]
    assert recheck(timed).valid and "version 1" in recheck(timed | {"version": 1}).reason


def test_a_size_that_takes_no_job_is_still_listed():
    sizes = Sizes((4,), ((2,), (3,), (2,), (4,)))
    masses = bracket(parse(WORKED), sizes)["certificates"][0]["masses"]
    assert [(m["type"], m["high"]) for m in masses] == [([2], "2/3"), ([3], "0"), ([4], "1/3")]


def test_a_type_that_fits_no_shape_is_unstable_at_any_rate():
    law = parse("discrete([(0.4,0.4)])").on(fleet_of(((2, 1), 1), ((1, 2), 1)))
    claim = certify(optimum(law, (1, 1)), FULL, F(1, 10**9), "unstable")
    assert recheck(certificates.document(claim, law)).valid


@st.composite
def systems_and_grids(draw):
    resources = draw(st.integers(1, 2))
    if resources == 1:
        first, second = draw(line_workloads()).label, draw(atoms(1))
    else:
        first, second = draw(atoms(2)), draw(atoms(2))
    law = parse(f"mixture({first}, {second}, durations=[1,{draw(st.integers(1, 3))}])")
    machines = st.tuples(st.tuples(*[st.integers(1, 7).map(F)] * resources), st.integers(1, 3))
    fleet = Fleet.of([((F(7),) * resources, 1), *draw(st.lists(machines, max_size=2))])
    points = st.tuples(*[st.integers(1, 6)] * resources)
    shares = [tuple(F(size, 6) for size in point) for point in draw(st.lists(points, max_size=3))]
    sizes = Sizes.of([*shares, (F(1),) * resources], fleet)
    return law.on(fleet), draw(points | st.just(sizes)), draw(points)


@given(systems_and_grids())
def test_honest_ends_on_any_buckets_agree_and_cannot_be_moved(system):
    law, buckets, grid = system
    lower, upper = optimum(law, buckets), upper_bound(law, grid)
    claims = [
        certify(lower, FULL, lower.max_rate.low, "stable_below"),
        certify(upper, FULL, upper.max_rate.high, "impossible"),
    ]
    document = json.loads(certificates.to_text(certificates.bracket_document(claims, law)))
    assert "the boundary λ* is between" in checker.check(document)
    assert recheck(document["certificates"][0]).valid
    for claim, factor in zip(claims, (F(1001, 1000), F(999, 1000)), strict=True):
        with pytest.raises(checker.FalseProof):
            checker.verify(claim._replace(rate=claim.rate * factor))


def test_impossible_on_ticks_too_fine_for_a_grid():
    # Two of these miss fitting by one tick in 10^9, which no grid within the limits can see.
    size, ticks = 500_000_001, 10**9
    document = listed(priced(ticks, 1, {size: 1}, {size: 1}, "impossible"), shape(ticks))
    assert recheck(document | {"workload": f"discrete([{size}/{ticks}])"}).workload
    assert not recheck(document | {"workload": "discrete([0.5])"}).valid
    assert "ticks" in recheck(document | {"workload": "uniform"}).unchecked


def test_an_unstable_k_stands_for_its_divisors():
    refuted = [square(K, "3/2", "unstable") for K in [(3, 1), (1, 6), (2, 1)]]
    search = bundle("minimal-k", *refuted, square((2, 2), "3/2", "stable"), vector=True)
    assert "K = (2, 2) is stable, and no K of smaller product is" in checker.check(search)
    search = bundle("minimal-k", *refuted[:2], vector=True, verdict="not_found")
    assert "no K of product below 2 is stable" in checker.check(search)


@pytest.mark.parametrize(
    "verdict, words",
    [
        ("impossible", "no policy is stable on fewer"),
        ("unstable", "other buckets are not ruled out"),
    ],
)
def test_the_fewest_servers_say_what_was_proved_of_fewer(verdict, words):
    document = fewest(halves(2, 5, verdict, 2), halves(2, 5, "stable", 3), servers=3)
    assert words in checker.check(document)
    assert "fewer" not in checker.check(fewest(halves(2, 1, "stable"), servers=1))


@pytest.mark.parametrize(
    "path, value, failure",
    [
        ("speeds.0.speed", "3", "must end at rate"),
        ("workload", TIMED.replace("[2,1]", "[1,2]").replace("[1,4]", "[1,1]"), "speed"),
        ("workload", "discrete([0.5,1], weights=[4,1], durations=[1,8])", "speed"),
    ],
)
def test_a_chain_is_held_to_the_speeds_of_its_workload(path, value, failure):
    # Both other workloads have the work masses of the stored one.
    assert failure in recheck(altered(stored("chain"), path, value)).reason


def test_a_chain_of_no_states_is_malformed():
    with pytest.raises(InputError, match="malformed"):
        recheck(stored("chain") | {"states": []})
