"""The engine's tree, scores and tally against brute force, at sizes that short runs never reach."""

import math

import numpy as np
import pytest

from sim.engine.columns import Jobs
from sim.engine.compiling import kernel, parts_of
from sim.engine.loop import Engine
from sim.engine.tally import Clock
from sim.recorder import Recorder
from sim.rules.greedy import Fcfs
from sim.rules.listed import listed
from sim.rules.tree import NOWHERE, empty_tree
from verifier.basics.errors import LimitError

OCCUPY, VACATE, SEARCH = range(3)
PLACES, SCALE = 30_000, (2**18, 1000)
"""Thirty-two neighbouring needs for the first resource have the same leading bits."""


def _follow(tree, server, steps):
    for step in range(len(steps)):
        action, place = steps[step, 0], steps[step, 1]
        if action == OCCUPY:
            tree.occupy(server, place, place)
        elif action == VACATE:
            tree.vacate(server, place)
        else:
            server.room[0], server.room[1] = steps[step, 2], steps[step, 3]
            steps[step, 1] = tree.next_fitting(server, place, False)


@pytest.mark.parametrize("in_order", [True, False])
@pytest.mark.parametrize("queue", [20, 450, 550, 12_000])
def test_the_tree_finds_the_next_job_that_fits(in_order, queue):
    """Queues that lie within the leaves read directly, within the blocks, and far beyond both."""
    rng, steps, expected = np.random.default_rng(queue), [], []
    need, times = rng.integers(1, 1000, (PLACES, 2)), np.zeros(PLACES)
    need[:, 0] = PLACES - np.arange(PLACES)  # so the room can rule out all but the last jobs
    engine = Engine(lambda server: Fcfs(), SCALE, PLACES)
    engine.feed(Jobs(times, need, times.astype(np.uint32), times + 1))
    order = np.arange(PLACES) if in_order else rng.permutation(PLACES)
    # Each job leaves about `queue` arrivals after its own.
    moments = np.append(np.arange(PLACES), np.arange(PLACES) + rng.uniform(0.1, 2 * queue, PLACES))
    occupied = np.zeros(PLACES, bool)
    for count, event in enumerate(moments.argsort().tolist()):
        place = order[event % PLACES]
        occupied[place] = event < PLACES
        steps.append((OCCUPY if event < PLACES else VACATE, place, 0, 0))
        if count % 40 == 0:
            start = rng.choice([0, 0, place])
            room = rng.choice([PLACES, need[place, 0] + 9]), int(1000 * rng.random() ** 2)
            there = start + np.flatnonzero(occupied[start:])
            expected.append([*there[(need[there] <= room).all(axis=1)][:1], NOWHERE][0])
            steps.append((SEARCH, start, *room))
    tree, steps = empty_tree(PLACES, SCALE, in_order), np.array(steps)
    kernel(_follow, parts=parts_of(tree))(tree, engine.server, steps)
    assert steps[steps[:, 0] == SEARCH, 1].tolist() == expected
    assert 20 < expected.count(NOWHERE) < len(expected) - 20


def _best_after_each(options, groups, lengths, found):
    for job in range(len(groups)):
        lengths[groups[job]] += 1
        options.reweigh(groups[job], lengths[groups[job]], 1)
        found[job] = options.heaviest()


@pytest.mark.parametrize("nominal", [False, True])
@pytest.mark.parametrize(
    ("count", "most", "jobs", "is_narrow"),
    [(256, 255, 32_000, True), (256, 255, 99_000, False), (257, 9, 99, False), (9, 256, 99, False)],
)
def test_the_heaviest_option_on_both_sides_of_each_limit(count, most, jobs, is_narrow, nominal):
    rng = np.random.default_rng(count)
    slots = np.transpose(np.unravel_index(rng.choice(most**3, count, False), [most] * 3)) + 1
    slots = np.append(slots[(slots != [most, 1, 1]).any(axis=1)][: count - 1], [[most, 1, 1]], 0)
    options = listed([[tuple(enumerate(row)) for row in slots.tolist()]], 3, nominal).emptied(jobs)
    assert options.scores.state["is_narrow"] == is_narrow
    groups, found = rng.integers(0, 3, jobs), np.empty(jobs, int)
    kernel(_best_after_each, parts=parts_of(options))(options, groups, np.zeros(3, int), found)
    queues = np.eye(3, dtype=int)[groups].cumsum(axis=0)
    for job in (*range(min(jobs, 999)), jobs - 1):
        served = slots if nominal else np.minimum(slots, queues[job])
        assert found[job] == (served @ queues[job]).argmax()


def test_the_largest_score_that_is_allowed_still_wins():
    """2199 jobs in 10^9 slots score just under 2^41, and one more would wrap around."""
    blank, groups = listed([[((0, 1),), ((0, 10**9),)]], 1, nominal=True), np.zeros(2199, int)
    options, found = blank.emptied(2199), np.empty(2199, int)
    kernel(_best_after_each, parts=parts_of(options))(options, groups, np.zeros(1, int), found)
    assert (found == 1).all()
    with pytest.raises(LimitError, match="larger sizes"):
        blank.emptied(2200)


def test_slots_that_no_job_could_fill_do_not_limit_the_available_score():
    blank = listed([[((0, 10**9),)]], 1, nominal=False)
    blank.emptied(math.isqrt(2**41))
    with pytest.raises(LimitError, match="larger sizes"):
        blank.emptied(math.isqrt(2**41) + 1)


def test_the_tally_sums_what_a_table_of_the_jobs_gives():
    """One job at a time, so Lindley's recursion gives every start."""
    rng, count, unit, shortest = np.random.default_rng(0), 1000, 4, 0.3
    arrival, duration = rng.exponential(1.1, count).cumsum(), rng.exponential(1, count)
    kinds = rng.integers(0, 2, count).astype(np.uint32)
    finish = duration.cumsum() + np.maximum.accumulate(arrival + duration - duration.cumsum())
    start, response, need = finish - duration, finish - arrival, kinds[:, None] + np.int64(3)
    engine = Engine(lambda server: Fcfs(), (4,), count)
    recorder = Recorder(engine, [(3,), (4,)], count, 0.2, Clock(unit, shortest))
    for part in np.array_split(np.arange(count), 7):
        engine.feed(Jobs(arrival[part], need[part], kinds[part], duration[part]))
    history, now = recorder.history((1,)), np.append(0, arrival[9::10])[:, None]
    done, present = finish <= now, (arrival <= now) & (now < finish)
    assert history.queue.tolist() == (present @ np.eye(2)[kinds]).tolist()
    assert history.response == pytest.approx(done @ response / unit)
    assert history.area == pytest.approx(np.clip(now - arrival, 0, response).sum(axis=1) / unit)
    assert history.waited == pytest.approx(done @ (start - arrival) / unit)
    slowdown = np.maximum(response / np.maximum(duration, shortest), 1)
    assert history.slowdown == pytest.approx(done @ slowdown)
    assert history.busy == pytest.approx(np.clip(now - start, 0, duration) @ need / 4 / unit)
    counted = done[-1] & ~done[20]
    assert recorder.tally.jobs.tolist() == np.bincount(kinds[counted]).tolist()
    exact = np.quantile(response[counted] / unit, [0.5, 0.99], method="inverted_cdf")
    assert list(recorder.quantiles([0.5, 0.99]).values()) == pytest.approx(exact, rel=0.001)
