"""`guarded` against its plain twin, the steps of its proof, and the cases that it is for."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from mrj.inputs import read_workload
from sim.engine.columns import Jobs
from sim.engine.loop import Engine
from sim.policy import Policy
from sim.rules.guarded.guard import new_guard
from sim.run import Run, simulate
from tests.sim import unpreempted
from tests.sim.compare import ATOMS, PAIRS, SMALL, draw
from tests.sim.twinning import assert_twins, setting_of, whole_times
from tests.strategies import SYMTRI, TRI, fleet_of
from verifier.basics.errors import InputError
from verifier.buckets.fleet import Fleet
from verifier.buckets.sizes import Sizes, ticks_of
from verifier.stability.decision import optimum
from verifier.workloads.expression import parse

STICKY = "discrete([0.2,0.5], weights=[2,1])"
MIXED = fleet_of(((10, 10), 2), ((6, 4), 2))
FINE = Sizes(
    (10**9, 10**9),
    ((300_000_001, 300_000_007), (600_000_001, 100_000_007), (100_000_001, 900_000_007)),
)


def twin_of(setting):
    workload, grid = setting.workload, ticks_of(setting.buckets)
    by_shape = optimum(workload, setting.buckets).by_shape
    shapes = list(zip(workload.fleet.at(workload.scale), by_shape, strict=True))[::-1]
    capacities, menus = [], []
    for servers, beta in shapes:
        ordered = sorted(beta, key=lambda option: option[::-1], reverse=True)
        capacities += [servers.capacity] * servers.number
        menus += [list(map(dict, ordered))] * servers.number
    return unpreempted.Guarded(capacities, menus, setting.types, grid, workload.scale)


def in_bursts(workload, rate):
    """Three bursts with lulls between them, so that the guard comes on, and goes off both ways."""
    arrival, need, work = draw(workload, 4 * rate, count=450)
    return arrival + np.arange(450) // 150 * (128 // rate), need, work


@pytest.mark.parametrize(
    ("workload", "buckets", "rate"),
    [
        (parse(STICKY), (10,), 3),
        (parse(ATOMS), (10,), 3),
        (parse(TRI), (12,), 2),
        (parse(SMALL), Sizes((100,), ((7,), (15,), (30,))), 6),
        (parse("discrete([0.2,0.3,0.7], durations=[1,4,2])"), (10,), 2),
        (parse(PAIRS).on(MIXED), (10, 10), 12),
        (parse(PAIRS).on(Fleet.identical(2, 3)), FINE, 8),
    ],
    ids=["sticky", "atoms", "tri", "sizes", "timed", "mixed fleet", "fine ticks"],
)
def test_it_matches_its_twin(workload, buckets, rate):
    setting, jobs, seen = setting_of(workload, buckets), in_bursts(workload, rate), Counter()
    for columns in (jobs, whole_times(*jobs)):
        twin = twin_of(setting)
        assert_twins(Policy("guarded", buckets), twin, setting, *columns)
        seen += twin.seen
    assert seen["doubled"]
    if len(setting.types) > 4:
        assert all(seen[branch] for branch in ("switched", "given up", "guest", "lowered"))


def test_the_guard_is_on_whenever_the_queue_is_past_the_bound_of_the_proof():
    guard, waiting, rng = new_guard(types=2, servers=1), 0, np.random.default_rng(0)
    beyond = 0
    for step in rng.choice([1, -1, -20], 20_000, p=[0.9, 0.085, 0.015]).tolist():
        waiting = max(waiting + step, 0) % 4000
        guard._replace(state=guard.state.view(np.recarray)).watch_queue(waiting)
        assert guard.state["on"] or waiting <= 64 * 27
        beyond += waiting > 64 * 27
    assert beyond > 1000


@pytest.mark.parametrize(
    ("workload", "grid", "max_rate"),
    [
        (parse(STICKY), (10,), 10 / 3),
        (parse("discrete([0.2,0.5], weights=[2,1], durations=[1,4])"), (10,), 5 / 2),
        (
            parse("discrete([(0.2,0.1),(0.5,0.1)], weights=[2,1])").on(Fleet.identical(2, 5)),
            (10, 10),
            50 / 3,
        ),
    ],
    ids=["one server", "timed", "fleet"],
)
def test_a_long_queue_is_served_at_max_rate(workload, grid, max_rate):
    # Past max_rate the queue outgrows every threshold, so this is the rule that the proof is about.
    setting, rng = setting_of(workload, grid), np.random.default_rng(0)
    scheduler = Policy("guarded", grid).scheduler(setting)
    engine = Engine(scheduler, workload.scale, 10**6, workload.fleet)
    need, mean = workload.sample_timed(rng, 200_000, workload.scale)
    arrival = rng.exponential(1 / (1.3 * max_rate), len(need)).cumsum()
    large, duration = need[:, 0] > workload.scale[0] / 3, rng.exponential(mean)
    engine.feed(Jobs(arrival, need, large.astype(np.uint32), duration))
    done = duration @ need[:, 0] - engine.work_present()[0]
    # β fills the first resource, where greedy packing sticks at 90%.
    assert done / (arrival[-1] * workload.scale[0] * workload.fleet.size) > 0.985


@pytest.mark.parametrize(
    ("text", "rate", "buckets", "at_most"),
    [
        (SYMTRI, "2.2", 90, 25),
        ("uniform", "1.7", 32, 18),
        (STICKY, "3.15", 10, 35),
        (TRI, "2.6", 32, 10),
    ],
)
def test_it_is_quick(text, rate, buckets, at_most):
    outcome = simulate(Run(parse(text), Fraction(rate), Policy("guarded", (buckets,))))
    assert outcome.verdict == "stable" and outcome.preemptions == 0
    assert outcome.response.interval()[1] < at_most


def test_it_is_stable_near_max_rate_where_greedy_packing_is_not():
    def verdict(name, rate, jobs):
        return simulate(Run(parse(STICKY), rate, Policy(name, (10,)), jobs)).verdict

    assert verdict("msf", Fraction("3.15"), 10**6) == "unstable"
    assert verdict("guarded", Fraction(98, 30), 10**7) == "stable"


def test_a_type_that_brings_no_work_is_served_though_the_guard_stays_on(tmp_path):
    (path := tmp_path / "jobs.csv").write_text("cpus,seconds\n1,5\n1,7\n2,0\n")
    workload = read_workload(path, {"column": "cpus", "capacity": 2, "run_time": "seconds"})
    setting, rng = setting_of(workload, (2,)), np.random.default_rng(0)
    with pytest.raises(InputError, match="never serve type 2"):
        Policy("msr", (2,)).scheduler(setting)
    engine = Engine(Policy("guarded", (2,)).scheduler(setting), workload.scale, 10**6)
    wide = np.arange(20_000) // 5000 == 1
    need = np.where(wide, workload.scale[0], workload.scale[0] // 2)[:, None]
    arrival, duration = np.arange(20_000) / 4, rng.exponential(~wide)
    engine.feed(Jobs(arrival, need, wide.astype(np.uint32), duration))
    assert engine.waiting > 5000 and np.isfinite(engine.server.started[wide]).any()
