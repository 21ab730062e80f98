"""Totals and averages are not jobs, wherever they stand, and a job may be named like one."""

import json

import polars as pl
import pytest

from tests.mrj.traces.files import parquet, workbook

CPUS = {"column": "cpus", "capacity": 64}
JOBS = "job,cpus\na,4\nb,8\nc,12\n"
ROWS = [["al", "a", 2], ["al", "b", 4], ["bo", "c", 12]]


def saved(rows, names):
    frame = pl.DataFrame(rows, schema=names, orient="row")
    padded = "\n".join("".join(f"{cell!s:14}" for cell in row) for row in [names, *rows])
    lines = "\n".join(map(json.dumps, frame.to_dicts()))
    return [
        frame.write_csv(),
        padded,
        lines,
        frame.write_json(),
        parquet(frame),
        workbook(a=[names, *rows]),
    ]


@pytest.mark.parametrize(
    "foot",
    [
        "Total,24\nExported 2024-01-01,",
        "Total,24\n\nExported 2024-01-01",
        "Total,24\nAverage,8\nMax,12\nJobs,3",
        "Count,\nMean:,8",
        "Total jobs,3",
        "Total (3 jobs),24",
        '"Total cpus",24',
        "All,24",
    ],
)
def test_summaries_at_the_foot(foot, amounts):
    assert amounts(JOBS + foot, **CPUS) == [4, 8, 12]


def test_subtotals(amounts):
    rows = [["job", "user", "cpus"], *[["x", "a", 1]] * 600, ["", "a Total", 600]]
    rows += [["y", "b", 8], ["", "b Total", 8], ["", "Grand Total", 608]]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    for content in (text, workbook(jobs=rows)):
        assert amounts(content, **CPUS) == [1] * 600 + [8]


@pytest.mark.parametrize(
    "rows",
    [
        [["Total", None, 18], *ROWS],
        [["al Total", None, 6], *ROWS[:2], ["bo Total", None, 12], ROWS[2]],
        [*ROWS[:2], ["al", "Total", 6], ROWS[2], ["bo", "Total", 12]],
        [*ROWS[:2], [None, None, 6], ROWS[2], [None, None, 18]],
        [*ROWS, ["**Total**", None, 18]],
        [*ROWS, ["sum", None, 18]],
        [*ROWS, ["mean", None, 6]],
        [*ROWS[:2], ["sum", "c", 12]],
        [*ROWS[:2], ["Average", None, 3], ROWS[2]],
        [["Average", None, 6], *ROWS],
        [*ROWS[:2], ["al Average", None, 3], ROWS[2], ["bo Average", None, 12]],
        [*ROWS[:2], ["al", "Average", 3], ROWS[2], ["bo", "Average", 12]],
        [*ROWS[:2], ["Mean", None, 3], ["Sum", None, 6], ROWS[2]],
    ],
)
def test_totals_wherever_they_stand(rows, amounts):
    for content in saved(rows, ["user", "job", "cpus"]):
        blanked = content.replace("None", "    ") if isinstance(content, str) else content
        assert amounts(blanked, **CPUS) == [2, 4, 12]


@pytest.mark.parametrize("order", [1, -1])
def test_totals_are_alike_in_every_format(order, read):
    ones = [["a", 1]] * 520
    rows = [*ones, ["b", 7], ["b", 9], ["Subtotal", 16], *ones[:20], ["Total", 556]]
    for content in saved([row[::order] for row in rows], ["job", "cpus"][::order]):
        counts = read(content, **CPUS).rows
        assert (counts.used, counts.left_out[0].reason) == (542, "a total, not a job")


def test_a_lone_subtotal_far_from_both_ends(read):
    rows = [*[["a", 1]] * 520, ["a total", 520], *[["b", 2]] * 20]
    for content in saved(rows, ["job", "cpus"]):
        assert read(content, **CPUS).rows.used == 540


@pytest.mark.parametrize("name", ["total-recall", "sum_job", "summary", "totals.py"])
def test_a_job_that_only_sounds_like_a_total(name, read):
    trace = read(JOBS + f"{name},24\n", **CPUS)
    assert trace.rows.used == 4 and not trace.notes


@pytest.mark.parametrize(
    "rows",
    [
        "a Total,5\nd,1\n",
        "sum,5\nd,1\n",
        "d,1\nTotal Recall,5\n",
        "Average,5\nd,1\n",
        "Average,8\nMax,12\nd,1\n",
    ],
)
def test_a_doubtful_label_is_a_job_with_a_note(rows, read):
    trace = read(JOBS + rows, **CPUS)
    assert trace.rows.used == 5 and "labelled like a summary" in trace.notes[0]


def test_a_slurm_job_may_be_named_total(read):
    text = "JobID|JobName|ReqCPUS\n1|a|1\n2|b|1\n3|total|2\n"
    assert read(text, column="ReqCPUS", capacity=4).rows.used == 3
