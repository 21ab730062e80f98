"""MaxWeight on fitted sizes, with the authors' ties, and with a K that follows the queue."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from sim.policy import Policy
from sim.rules import choosers
from sim.rules.adaptive import largest_grid
from sim.rules.listed import listed
from sim.rules.setting import Setting
from sim.run import Run, simulate
from tests.sim import reference
from tests.sim.compare import PAIRS, assert_same, check_maxweight, drained, draw, fed, scheduler_of
from verifier.basics.errors import InputError
from verifier.buckets.sizes import Sizes
from verifier.options.sets import option_set
from verifier.stability.decision import optimum
from verifier.workloads.expression import parse

TRIANGLE = "triangular(0,0,1)"
FINE = 10**12
FINE_SIZES = Sizes(
    (FINE, FINE),
    tuple(
        (cpu * FINE // 10 + 1, memory * FINE // 10 + 7)
        for cpu, memory in [(1, 3), (3, 1), (2, 2), (6, 1), (1, 9)]
    ),
)


@pytest.mark.parametrize("weights", ["available", "nominal"])
@pytest.mark.parametrize("backfill", [None, "arrival"])
@pytest.mark.parametrize(
    ("text", "rate", "sizes"),
    [
        (TRIANGLE, 2.3, Sizes((720,), ((90,), (144,), (240,), (360,), (720,)))),
        (PAIRS, 3, FINE_SIZES),
    ],
)
def test_the_heaviest_option_of_fitted_sizes(monkeypatch, text, rate, sizes, backfill, weights):
    monkeypatch.setattr(choosers, "FEW_OPTIONS", 0)
    workload, policy = parse(text), Policy("maxweight", sizes, weights=weights, backfill=backfill)
    check_maxweight(policy, workload, draw(workload, rate, 150), options=None)


@pytest.mark.parametrize("reserve", [True, False])
def test_a_search_that_gives_up_needs_the_optimal_options_in_reserve(monkeypatch, reserve):
    if not reserve:
        monkeypatch.setattr(choosers, "_tailored", lambda *_: listed([[]], 5, nominal=False))
    monkeypatch.setattr(choosers, "FEW_OPTIONS", 0)
    monkeypatch.setattr(choosers, "ALLOWANCE", (0, 0))
    workload = parse(PAIRS)
    options = optimum(workload, FINE_SIZES).times
    scheduler = scheduler_of(Policy("maxweight", FINE_SIZES), workload, FINE_SIZES)
    types, rng, shortfalls = sorted(FINE_SIZES.slots), np.random.default_rng(0), 0
    for _ in range(40):
        need = workload.sample(rng, 30, workload.scale)
        engine = fed(scheduler, workload, FINE_SIZES, (np.zeros(30), need, np.ones(30)))
        kinds = [types[group] for group in engine.server.job_type]
        queue = Counter(kinds)
        served = sum(queue[kinds[job]] for job in engine.server.serving[: engine.state["running"]])

        def weight(option, queue=queue):
            return sum(queue[kind] * min(count, queue[kind]) for kind, count in option)

        best = max(map(weight, reference.every_option(types, FINE_SIZES.ticks)))
        assert served <= best
        shortfalls += served < max(map(weight, options))
    assert (shortfalls == 0) == reserve


@pytest.mark.parametrize("options", ["full", "tailored"])
def test_a_type_with_no_work_is_served(options):
    workload = parse("discrete([0.5,1])")
    working = Setting(parse("discrete([0.5])"), (2,), [(1,), (2,)], 0)
    arrival, need, work = draw(workload, 2)
    jobs = arrival, need, work * (need[:, 0] < workload.scale[0])
    scheduler = Policy("maxweight", (2,), options).scheduler(working)
    assert len(drained(scheduler, workload, (2,), jobs, 3)[0]) == len(arrival)


def partitions(room, least=1):
    """As ascending lists, in lexicographic order."""
    if not room:
        yield []
    for size in range(least, room + 1):
        yield from ([size, *rest] for rest in partitions(room - size, size))


@pytest.mark.parametrize(("weights", "backfill"), [("available", None), ("nominal", "arrival")])
@pytest.mark.parametrize(
    ("text", "rate", "name", "few"),
    [
        ("uniform", 1.6, "full", 16),
        ("uniform", 1.6, "full", 0),
        ("uniform(0.2,0.6)", 2.1, "full", 0),
        (TRIANGLE, 2.4, "xp", 16),
    ],
)
def test_published_ties(monkeypatch, text, rate, name, few, weights, backfill):
    monkeypatch.setattr(choosers, "_FEW_BUCKETS", few)
    members = set(option_set(name).listing((12,)))
    every = [tuple(Counter((size,) for size in sizes).items()) for sizes in partitions(12)]
    options = [option for option in reversed(every) if option in members]
    workload = parse(text)
    policy = Policy("maxweight", (12,), name, weights, backfill, ties="published")
    check_maxweight(policy, workload, draw(workload, rate, 150), options)


def test_the_tie_rule_changes_the_mean_as_the_authors_found():
    def mean(ties):
        policy = Policy("maxweight", (16,), ties=ties)
        return simulate(Run(parse("truncnorm(0.5,1)"), Fraction(3, 2), policy)).response.value

    assert [mean("default"), mean("published")] == pytest.approx([5.2, 6.4], rel=0.04)


@pytest.mark.parametrize(
    ("text", "grid", "options"),
    [(PAIRS, (4, 4), "full"), ("uniform", (4,), "2j"), ("uniform", Sizes((1,), ((1,),)), "full")],
)
def test_published_ties_are_refused_elsewhere(text, grid, options):
    with pytest.raises(InputError, match="ties published"):
        scheduler_of(Policy("maxweight", grid, options, ties="published"), parse(text), grid)


@pytest.mark.parametrize("backfill", [None, "arrival"])
@pytest.mark.parametrize("name", ["2j", "2b", "full"])
@pytest.mark.parametrize("largest", [4, 16])
def test_k_follows_the_queue(monkeypatch, name, backfill, largest):
    monkeypatch.setattr(choosers, "FEW_OPTIONS", 0)
    workload, used = parse("uniform"), set()

    def rule(queue):
        grid = (next((k for k in (2, 4, 8) if k * k >= len(queue) or k == largest), 16),)
        used.add(grid[0])
        listed = name != "full" and reference.preferred(
            option_set(name).listing(grid), name == "2j"
        )
        return reference.maxweight(queue, workload.scale, grid, listed, "available", backfill)

    policy = Policy("maxweight", (largest,), name, backfill=backfill, adaptive=True)
    scheduler = scheduler_of(policy, workload, (largest,))
    assert_same(scheduler, rule, workload, (largest,), draw(workload, 3.6, 240))
    assert max(used) == largest


def test_the_adaptive_rule_gives_the_authors_means():
    policy = Policy("maxweight", largest_grid("2b", 1), "2b", backfill="arrival", adaptive=True)
    runs = (Run(parse(TRIANGLE), Fraction(rate), policy) for rate in ("2.4", "2.7"))
    assert [simulate(run).response.value for run in runs] == pytest.approx([4.64, 14.2], rel=0.06)
