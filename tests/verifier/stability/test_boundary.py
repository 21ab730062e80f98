from fractions import Fraction as F

import numpy as np
import pytest

from mrj.inputs import read_workload
from tests.strategies import FIVE_SEVEN, SYMTRI, TRI, WORKED, fleet_of
from verifier.basics.rationals import Interval
from verifier.buckets.fleet import Fleet
from verifier.stability.boundary import bracket, quick_boundary
from verifier.stability.ends import volume_limit
from verifier.workloads.expression import parse


def test_the_theorems_read_the_density_of_the_work():
    halves = "mixture(uniform(0,0.5), uniform(0.5,1), {})"
    assert quick_boundary(parse(halves.format("weights=[1,1]"))).bounds == Interval.point(2)
    # Nine tenths of the work is in jobs that need over half of the server.
    timed = quick_boundary(parse(halves.format("durations=[1,9]")))
    assert (
        timed.basis == "a certified bracket"
        and timed.bounds.low <= F(10, 9) < timed.bounds.high < 1.12
    )
    evened = quick_boundary(parse(halves.format("weights=[1,3], durations=[3,1]")))
    assert (evened.basis, evened.bounds) == ("Theorem 4", Interval.point(2))


@pytest.mark.parametrize("text, alone", [("beta(2,2)", 2), ("beta(1,2)", 3), ("discrete([.6])", 1)])
def test_equal_servers_scale_the_boundary(text, alone):
    placed = parse(text).on(Fleet.identical(1, 10))
    assert quick_boundary(placed).bounds == Interval.point(10 * alone)


def test_a_mixed_fleet_is_not_pooled():
    placed = parse(FIVE_SEVEN).on(fleet_of(((12,), 3), ((8,), 2)))
    assert quick_boundary(placed).bounds == Interval.point(8)
    # Theorem 4 would give 2·(1 + 9/10), but jobs above 0.1 have only the one large server.
    assert quick_boundary(parse("uniform").on(fleet_of(((10,), 1), ((1,), 9)))).bounds.high < 2.1


def test_the_first_upper_end_is_the_pooled_limit():
    placed = parse("uniform(0, 0.2)").on(fleet_of(((1009,), 1), ((13,), 500)))
    assert bracket(placed, F(10**6)).bounds.high == volume_limit(placed).high


def test_no_machine_need_be_the_largest_in_every_resource():
    jobs = parse("discrete([(0.90001, 0), (0.2, 0.50001)])")
    found = bracket(jobs.on(fleet_of(((10, 0), 2), ((4, 4), 1))), F(0))
    assert found.bounds == Interval.point(2) and len(found.claims()) == 2


def test_few_sizes_on_fine_ticks_are_not_rounded():
    found = bracket(parse("discrete([0.4999999, 0.5000001])"), F(0))
    assert found.bounds == Interval.point(2) and found.upper.masses.sizes is None
    assert [claim.verdict for claim in found.claims()] == ["stable_below", "impossible"]


def test_small_jobs_are_bracketed_on_fitted_sizes():
    needs = np.random.default_rng(0).lognormal(-5, 0.6, (700, 2)).round(6) * [1, 0.5]
    trace = read_workload(needs, {"capacity": [1, 1]})
    found = bracket(trace, F(1, 10))
    assert found.gap <= F(1, 10) and len(found.lower.masses.sizes.slots) <= 32
    assert float(found.bounds.high) == pytest.approx(1 / needs[:, 0].mean())


def test_the_alibaba_fleet(shared):
    reading = {
        "column": ["cpu_milli", "memory_mib", "num_gpu*gpu_milli"],
        "start_time": "scheduled_time",
        "end_time": "deletion_time",
        "fleet": shared("traces/alibaba_nodes.csv"),
        "fleet_column": ["cpu_milli", "memory_mib", "gpu"],
    }
    found = bracket(read_workload(shared("traces/alibaba_pods.csv"), reading), F(1, 1000))
    assert [float(c.rate) for c in found.claims()] == pytest.approx([7041.2051] * 2, abs=1e-4)


def test_the_triangles_bracket():
    found = bracket(parse(SYMTRI), F(1, 1000))
    assert found.bounds.high == F(12, 5)
    assert found.bounds.low >= F("2.398")
    assert [claim.verdict for claim in found.claims()] == ["stable_below", "impossible"]


@pytest.mark.parametrize(
    "text, truth",
    [
        (TRI, 3),
        ("uniform(0.2,0.8)", 2),
        ("uniform(0.35,0.45)", 2),
        ("discrete([0.3])", 3),
        (WORKED, F(3, 2)),
        (
            "discrete([(3/20,7/15,1/50),(4/20,1/15,1/50),(10/20,1/15,5/50)], weights=[1,4,2])",
            F(7, 2),
        ),
        ("product(uniform,uniform)", 2),
    ],
)
def test_brackets_contain_known_boundaries(text, truth):
    found = bracket(parse(text), F(1, 10))
    assert found.bounds.low <= truth <= found.bounds.high <= found.bounds.low * F(11, 10)
    quick = quick_boundary(parse(text)).bounds
    assert quick.low <= truth <= quick.high
