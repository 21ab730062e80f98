"""Run times, in every format: which jobs are used, and what work they bring."""

import json
from datetime import datetime, timedelta
from fractions import Fraction as F

import numpy as np
import polars as pl
import pytest

import mrj
from mrj.traces import trace_from_array
from tests.mrj.traces.files import parquet, workbook

DAY = datetime(2024, 3, 2, 8)
JOBS = [(1, 0, 1, 1.5), (1, 2, 2, 1.5), (2, 6, 9, 6)]
"""CPUs, then seconds to the submission and the start, and the run time."""

FRAME = pl.DataFrame(
    [
        (
            cpus,
            *(DAY + timedelta(seconds=at) for at in (came, began, began + ran)),
            timedelta(seconds=ran),
        )
        for cpus, came, began, ran in JOBS
    ],
    schema=["cpus", "came", "began", "ended", "ran"],
    orient="row",
)
TEXT = FRAME.with_columns(pl.col("ran").dt.to_string(), pl.col(pl.Datetime).dt.to_string())
FLAGS = {"column": "cpus", "capacity": 2, "submit_time": "came", "start_time": "began"}


def sheet():
    codes = ["0", *["yyyy-mm-dd hh:mm:ss"] * 3, "[h]:mm:ss"]
    return workbook(jobs=[FRAME.columns, *(zip(row, codes, strict=True) for row in FRAME.rows())])


class OtherFrame:
    columns = FRAME.columns

    def __getitem__(self, name):
        return FRAME[name].to_numpy()


def assert_the_same_jobs(trace):
    times = trace.timeline
    assert [F(int(run), times.per_second) for run in times.run] == [F(3, 2), F(3, 2), 6]
    assert times.wait.tolist() == [1, 0, 3]
    assert (trace.mean_duration, trace.recorded_rate) == (3, F(3, 2))
    assert trace.work_masses((2,)).high == {(1,): F(1, 3), (2,): F(2, 3)}


@pytest.mark.parametrize("last", [{"run_time": "ran"}, {"end_time": "ended"}])
def test_every_format_gives_the_same_jobs(last, read):
    files = [TEXT.write_csv(), TEXT.write_ndjson(), TEXT.write_json(), parquet(FRAME), sheet()]
    traces = [read(content, **FLAGS, **last) for content in files]
    traces += [trace_from_array(frame, **FLAGS, **last) for frame in (FRAME, OtherFrame())]
    for trace in traces:
        assert_the_same_jobs(trace)
        assert trace.timeline.origin == DAY


def test_arrays_and_keys(read):
    flags = {"capacity": 2, "submit_time": 2, "start_time": 3, "run_time": 4}
    assert_the_same_jobs(trace_from_array(JOBS, **flags))
    assert_the_same_jobs(trace_from_array(np.array(FRAME.drop("ended").rows(), object), **flags))
    in_ms = np.array(JOBS) * [1, 1000, 1000, 1000]
    trace = trace_from_array(in_ms, time_unit="ms", **flags)
    assert_the_same_jobs(trace)
    assert "milliseconds" in " ".join(trace.notes)
    text = "\n".join(json.dumps({"cpus": c, "t": {"a": a, "b": b, "r": r}}) for c, a, b, r in JOBS)
    flags = {"submit_time": "t.a", "start_time": "t.b", "run_time": "t.r"}
    assert_the_same_jobs(read(text, capacity=2, column="cpus", **flags))


def test_jobs_that_are_left_out(read):
    text = "cpus,start,end\n1,0,4\n1,,4\n1,5,\n1,5,0\n1,5,3\n2,7,7\nTotal,,\n"
    trace = read(text, capacity=2, start_time="start", end_time="end")
    assert {rows.reason: rows.lines for rows in trace.rows.left_out} == {
        "a total, not a job": (8,),
        "a job that never started": (3,),
        "a job that has not finished": (4, 5),
        "an end before its start": (6,),
    }
    assert trace.job_masses((2,)).types == [(1,), (2,)] and trace.work_masses((2,)).types == [(1,)]


def test_a_row_may_stand_for_part_of_a_job(read):
    text = "cpus,n,run,at\n1,0.5,2,0\n2,1.5,6,10\n"
    trace = read(text, column="cpus", capacity=2, weight="n", run_time="run", submit_time="at")
    assert (trace.mean_duration, trace.recorded_rate) == (5, 1)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"run_time": "bad"}, "line 3 of jobs.csv has 'soon' in 'bad'"),
        ({"timed": True}, "give --run-time"),
        ({"start_time": "run"}, "--end-time"),
        ({"run_time": "walk"}, "no column 'walk' for --run-time"),
        ({"run_time": "run+run"}, "one column"),
        ({"run_time": "none"}, "no work"),
        ({"run_time": "run", "time_unit": "ages"}, "--time-unit"),
        ({"time_unit": "ms"}, "--time-unit does not apply"),
        ({"timed": "yes"}, "True or False"),
    ],
)
def test_bad_times(flags, cause, refusal):
    text = "cpus,run,bad,none\n1,5,5,0\n2,5,soon,0\n"
    assert cause in refusal(text, column="cpus", capacity=2, **flags)


def test_a_law_has_no_columns_of_times(cli):
    assert cli("describe", "uniform", "--timed").refused("--timed is for trace files")


@pytest.mark.parametrize(
    ("elapsed", "limit"), [("00:04:00", "1.111, not 1.333"), ("00:01:05", None), ("soon", None)]
)
def test_run_times_that_are_not_used_are_noted_if_they_matter(elapsed, limit, read):
    trace = read(f"JobID|NCPUS|Elapsed\n1|1|00:01:00\n2|2|{elapsed}\n", column="NCPUS", capacity=2)
    assert not trace.timed and trace.source["version"] == 1
    assert [limit in note and "--timed" in note for note in trace.notes] == [True] * bool(limit)


def test_the_nasa_log(shared):
    path = shared("traces/nasa_ipsc.swf.gz")
    assert "3.765, not 7.532" in mrj.describe(path).notes[-1]
    found = mrj.describe(path, timed=True)
    figures = found.volume_limit, found.mean_duration, found.recorded_rate, found.recorded_load
    assert list(map(float, figures)) == pytest.approx(
        [3.765408743, 764.887384, 1.75505, 0.4661], 1e-5
    )
    assert float(found.volume_limit_per_hour) == pytest.approx(3.765408743 * 3600 / 764.887384)
    assert "17.72 jobs an hour" in str(found) and "46.6% of the limit" in str(found)


def test_the_other_real_logs(shared):
    kth = mrj.traces.read_trace(shared("traces/kth_sp2.swf.gz"), timed=True)
    assert float(kth.mean_duration) == pytest.approx(8859.926091)
    assert kth.timeline.wait.mean() == pytest.approx(15385.255)
    pods = mrj.describe(
        shared("traces/alibaba_pods.csv"),
        column="cpu_milli",
        capacity=128000,
        start_time="scheduled_time",
        end_time="deletion_time",
    )
    assert (pods.rows_used, round(float(pods.volume_limit), 3)) == (7255, 10.725)


@pytest.mark.parametrize(
    ("content", "seconds"),
    [
        (workbook(a=[["c", "v"], [1, (0.5, '0.0 "h"')]]), 1800),
        (workbook(a=[["c", "v"], [1, (1, '0 "h"')], [1, (20, '0 "min"')]]), 2400),
        ("c,v\n1,1:02:00:00\n", 93600),
        ("c,v,state\n1,60,done\n1,5,RUNNING\n1,0,Pending\n", 60),
    ],
    ids=["hours in a sheet", "two units in a sheet", "days before hours", "unfinished jobs"],
)
def test_units_and_states_bear_on_the_mean(content, seconds, read):
    assert read(content, column=1, capacity=64, run_time="v").mean_duration == seconds
