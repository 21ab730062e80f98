"""Files that invite a silent misreading: totals, doubtful units, IDs and steps."""

import subprocess
import sys
from fractions import Fraction as F

import pytest

from mrj.traces import Survey, survey_trace
from tests.mrj.traces.test_tables import workbook

JOBS = "job,cpus\na,4\nb,8\nc,12\n"
CPUS = {"column": "cpus", "capacity": 64}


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


@pytest.mark.parametrize(
    ("cells", "capacity", "mean", "base"),
    [
        ("4gb\n4096mb", "64gb", F(1, 16), "1024."),
        ("4gb\n4096mb", "64G", F(1, 16), "1024."),
        ("4gb", "64GB", F(1, 16), None),
        ("4GB", "64gb", F(1, 16), None),
        ("4GB\n4000MB", "64GB", F(1, 16), "1000."),
        ("4GB", "64Gi", F(10**9, 2**34), "1000."),
        ("4G\n4000M", "64G", F(1, 16), None),
    ],
)
def test_the_base_is_stated_where_it_matters(cells, capacity, mean, base, read):
    trace = read(f"mem\n{cells}\n", capacity=capacity)
    assert trace.means()[0].value == mean
    assert [f"powers of {base}" in note for note in trace.notes] == [True] * bool(base)


def test_a_sum_keeps_the_base(read):
    assert read("a,b\n1gb,1024mb\n", column="a+b", capacity="4gb").means()[0].value == F(1, 2)


@pytest.mark.parametrize("separator", "| ")
def test_squeue(separator, amounts):
    text = "JOBID|MIN_MEMORY|TRES_ALLOC\n1|4096M|cpu=1,mem=4G\n2|4G|cpu=2,mem=4096M\n"
    for column in ("MIN_MEMORY", "mem"):
        assert amounts(text.replace("|", separator), column=column, capacity="64G") == [4096] * 2


@pytest.mark.parametrize("other", ["2Gi", "2G", "2147483648"])
def test_less_than_a_byte(other, refusal):
    message = refusal(f"pod,memory\na,512m\nb,{other}\n", capacity="8Gi")
    assert "line 2 of jobs.csv has less than one byte" in message


def test_a_cell_that_may_have_lost_its_unit(read):
    (note,) = read("memory\n2Gi\n4096\n", capacity="8Gi").notes
    assert "line 3" in note and "4096 bytes" in note
    assert not read("memory\n128974848\n129e6\n129M\n128974848000m\n123Mi\n", capacity="1Gi").notes


@pytest.mark.parametrize(
    "text",
    [
        "jobid,mem\n1,unlimited\n2,unlimited\n3,4G\n",
        "jobid,state\n7,done\n3,done\n",
        "priority,mem\n7,unlimited\n3,unlimited\n",
        "n,limit\n7,unlimited\n3,unlimited\n9,4G\n",
        "1\ta\n2\tb\n3\tc\n",
    ],
)
def test_a_doubtful_column_is_not_chosen(text, refusal, tmp_path):
    assert "choose with --column" in refusal(text, capacity=64)
    assert isinstance(survey_trace(tmp_path / "jobs.csv", capacity=64), Survey)


def test_the_column_that_is_chosen_is_named(read):
    assert read(JOBS, capacity=64).notes[0].endswith("taken: cpus.")
    assert read("job,v\na,0.5\n").notes[0].endswith("taken: v.")


@pytest.mark.parametrize(
    ("ids", "used"),
    [
        ("101.pbs01 102.pbs01", 2),
        ("101.pbs01 102", 2),
        ("101.0 102.0", 2),
        ("101 101.0 101.interactive 102_3 102_3.1 102_3.extern", 2),
    ],
)
@pytest.mark.parametrize("header", ["job_id,ncpus,mem", "JobID,ReqCPUS,ReqMem"])
def test_steps(header, ids, used, read):
    text = header + "".join(f"\n{each},4,16gb" for each in ids.split())
    trace = read(text, column=3, capacity="64gb")
    assert (trace.rows.used, trace.means()[0].value) == (used, F(1, 4))


def test_the_package_imports_without_polars():
    code = "import sys, verifier.workloads.summary, mrj.traces; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
