"""Slurm's rows that are not one job each, its units, and its times."""

from fractions import Fraction as F

import pytest

CPUS = {"column": "ReqCPUS", "capacity": 64}
SACCT = """\
JobID|JobName|ReqCPUS|ReqNodes|ReqMem|ReqTRES
1|"a|4|1|4000Mc|billing=4,cpu=4,mem=16000M,node=1
1.batch|batch|4|1|4000Mc|
1.0|step|4|1|4000Mc|
2_7|b"|4|2|4Gn|cpu=4,gres/gpu:a100=2,gres/gpu=2,mem=8G,node=2
3+0|c|4|1|16G|cpu=4,gres/gpu:v100=1,mem=16G,node=1
"""


def reasons(trace):
    return {rows.reason: rows.count for rows in trace.rows.left_out}


@pytest.mark.parametrize(
    ("tasks", "count"),
    [("[2-100%10]", 99), ("[1,3,5-7]", 5), ("[0-15:4]", 4), ("[0-15:4,20%2]", 5), ("[7]", 1)],
)
@pytest.mark.parametrize(
    "layout",
    [
        "JobID|ReqCPUS\n1|2\n2_{}|8\n",
        "job_id\tcpus\n1\t2\n2_{}\t8\n",
        "JOBID              CPUS\n1                  2\n2_{:<17}8\n",
        "1|2\n2_{}|8\n",
    ],
)
def test_array_ranges(layout, tasks, count, amounts):
    assert amounts(layout.format(tasks), column=2, capacity=64) == [2] + [8] * count


def test_a_range_is_counted_in_every_rule(read, refusal):
    text = "JobID|ReqCPUS\n1|2\n2_[1-9]|80\n"
    assert "9 jobs are over capacity" in refusal(text, **CPUS)
    rows = read(text, oversize="drop", **CPUS).rows
    assert (rows.read, rows.used, rows.left_out[0].lines) == (10, 1, (3,))


@pytest.mark.parametrize("tasks", ["[1,3,5,...", "[1-10", "[1,3,...]", "[9-1]"])
def test_a_range_that_is_cut_short(tasks, refusal):
    assert "--array" in refusal(f"JobID|ReqCPUS\n2_{tasks}|8\n", **CPUS)


def test_a_range_past_the_limit(refusal):
    assert "past the limit" in refusal("JobID|ReqCPUS\n2_[1-999999999]|8\n", **CPUS)


def test_components_add_up_after_their_own_products(amounts):
    text = "JobID|ReqCPUS|ReqMem\n7+0|2|1Gc\n7+0.0|2|\n8|1|1G\n"
    text += "7+1|4|2Gc\n7+2|1|512M\n9+0|1|\n9+1|1|1G\n"
    found = amounts(text, column=["ReqCPUS", "ReqMem"], capacity=[64, "64G"])
    assert found == [[7, 1], [10752, 1024]]


def test_the_largest_step_of_each_component(amounts):
    text = (
        "JobID|MaxRSS|TRESUsageInTot\n1||\n1.batch|1G|cpu=00:01:00,mem=1G\n1.extern|0|mem=0\n"
        "1.0|3072M|cpu=00:09:00,mem=6G\n2+0||\n2+0.0|1048576|mem=1M\n2+1||\n2+1.0|2M|mem=2M\n3||\n"
    )
    assert amounts(text, column="MaxRSS", capacity="8G") == [3072, 3]
    assert amounts(text, column="TRESUsageInTot.mem", capacity="8G") == [6144, 3]


REQUEUED = """\
JobID|State|ReqCPUS|Submit|Start|End|Elapsed
1|REQUEUED|4|2024-03-02T08:00:00|2024-03-02T08:01:00|2024-03-02T08:11:00|00:10:00
1.batch|CANCELLED|4|2024-03-02T08:01:00|2024-03-02T08:01:00|2024-03-02T08:11:00|00:10:00
2|RUNNING|8|2024-03-02T08:05:00|2024-03-02T08:05:00|Unknown|00:01:00
1|NODE_FAIL|4|2024-03-02T08:11:00|2024-03-02T08:20:00|2024-03-02T08:25:00|00:05:00
1|COMPLETED|4|2024-03-02T08:25:00|2024-03-02T08:30:00|2024-03-02T09:30:00|01:00:00
2|COMPLETED|8|2024-03-02T08:05:00|2024-03-02T08:05:00|2024-03-02T08:07:00|00:02:00
2|COMPLETED|8|2024-03-02T08:05:00|2024-03-02T08:05:00|2024-03-02T08:07:00|00:02:00
1|COMPLETED|16|2024-03-09T08:00:00|2024-03-09T08:00:00|2024-03-09T08:00:30|00:00:30
"""


def test_requeues_copies_and_an_id_that_is_used_again(read):
    trace = read(REQUEUED, timed=True, **CPUS)
    assert trace.shares[0].amounts.fractions() == [4, 8, 16]
    times = trace.timeline
    assert times.run.tolist() == [4500, 120, 30] and times.wait.tolist() == [60, 0, 0]
    assert times.submit.tolist() == [0, 300, 7 * 86400] and str(times.origin)[11:] == "08:00:00"
    assert sorted(reasons(trace).values()) == [1, 2, 2]
    assert "1 job was requeued, 2 times" in trace.notes[0]


def test_the_same_id_on_two_clusters_or_in_a_table_of_tasks(read):
    assert read("JobID|Cluster|ReqCPUS\n1|a|4\n1|b|4\n", **CPUS).rows.used == 2
    assert read("JobID|ReqCPUS\n1|4\n1|4\n", **CPUS).rows.used == 1
    assert read("job_id,task,ncpus\n1,1,4\n1,2,4\n", column="ncpus", capacity=8).rows.used == 2


def test_jobs_that_did_not_run_to_an_end(read):
    day = "2024-10-27T0"
    text = f"""\
JobID|State|ReqCPUS|Start|End|Elapsed|Timelimit
1|COMPLETED|1|{day}2:50:00|{day}2:10:00|20:00|2-12
2|PENDING|80|Unknown|Unknown|00:00:00|UNLIMITED
3|CANCELLED by 7|2|None|{day}1:00:00|00:00:00|30:00
4|CANCELLED by 7|2|{day}1:00:00|{day}1:00:00|00:00:00|30:00
5|RUNNING|2|{day}1:00:00|{day}1:00:00|00:05:00|30:00
6|FAILED|4|{day}1:00:00|{day}1:00:00|00:00:00|Partition_Limit
7|FAILED|4|{day}9:00:00|{day}1:00:00|00:00:00|30:00
8|CANCELLED by 7|8|{day}5:00:00|{day}5:00:07|INVALID|30:00
9_[1-5]|CANCELLED by 7|8|None|{day}5:00:07|00:00:00|30:00
"""
    trace = read(text, estimate="Timelimit", **CPUS)
    assert trace.timeline.run.tolist() == [1200, 0, 7]
    assert str(trace.timeline.estimate.tolist()) == "[216000.0, nan, 1800.0]"
    assert reasons(trace) == {
        "a job that never started": 8,
        "a job that has not finished": 1,
        "an end before its start": 1,
    }


def test_raw_times(read):
    text = "JobID|NCPUS|ElapsedRaw|TimelimitRaw\n1|4|90|2\n"
    times = read(text, column="NCPUS", capacity=4, estimate="TimelimitRaw").timeline
    assert (times.run.tolist(), times.estimate.tolist()) == ([90], [120])


@pytest.mark.parametrize(
    "text",
    [
        "1|cpu=4,mem=64G,node=1,billing=4\n1.batch|\n2|cpu=1,mem=4000M,node=1,billing=1\n",
        "901|cpu=4,mem=64G,node=1\n901.0|cpu=4,mem=64G,node=1\n902|cpu=1,mem=4000M,node=1\n",
        "billing=4,cpu=4,mem=64G,node=1\nbilling=1,cpu=1,mem=4000M,node=1\n",
        "ReqTRES\ncpu=4,mem=64G,node=1\ncpu=1,gres/gpu=1,mem=4000M,node=1\n",
        'id,tres\n1,"cpu=4,mem=64G,node=1"\n2,"cpu=1,mem=4000M,node=1"\n',
        "901|run mem 5|cpu=4,mem=64G,node=1\n902|run 8 7|cpu=1,mem=4000M,node=1\n",
        'JobID|ReqTRES|SubmitLine\n1|cpu=4,mem=64G|sh a | b\n2|cpu=1,mem=4000M|srun "x\n',
        "JobID   JobName               ReqTRES\n----- --------- ---------------------\n"
        "1      high mem  cpu=4,mem=64G,node=1\n1.ba+     batch\n"
        "2                     cpu=1,mem=4000M\n",
    ],
    ids=range(8),
)
def test_tres_are_slurm_s_wherever_they_stand(text, read):
    trace = read(text, column="mem", capacity="256G")
    assert (trace.shares[0].amounts.fractions(), trace.shares[0].capacity) == ([65536, 4000], 2**18)


@pytest.mark.parametrize(
    "text",
    [
        "       JobID    JobName  AllocCPUS      State \n"
        "------------ ---------- ---------- ---------- \n"
        "123          my long j+          4  COMPLETED \n"
        "123.batch         batch          4  COMPLETED \n"
        "12345678.ba+                     4  COMPLETED \n"
        "124                   x          8 CANCELLED+ \n",
        "JOBID STATE CPUS NODELIST(REASON)\n1 RUNNING 4 n1\n2 PENDING 8 (Not avail, 2 days)\n",
        'JobID|Name|NCPUS\n1|"a|4\n2|b|8\n',
        'JobID|Account|NCPUS|SubmitLine\n1|a|4|sbatch --wrap "a\nb | c"\n2|a|8|x\n',
        "JobName|JobID|NCPUS\nfit|1|4\nsum|2|8\n",
    ],
    ids=range(5),
)
def test_names_and_reasons_may_hold_anything(text, amounts):
    assert amounts(text, column=3, capacity=8) == [4, 8]


@pytest.mark.parametrize(
    ("text", "column"),
    [("1|a|64G\n2|a|4000M\n", 3), ("1|cpu=4,mem=64G\n2|cpu=1,mem=4000M\n", "2.mem")],
)
def test_bars_ids_and_sizes_are_enough_to_tell(text, column, amounts):
    assert amounts(text, column=column, capacity="256G") == [65536, 4000]


def test_memory_with_no_header(read):
    trace = read("1|COMPLETED|64G\n1.batch|COMPLETED|\n2|FAILED|4000M\n", column=3, capacity="256G")
    assert trace.means()[0].value == F(65536 + 4000, 2**19)


@pytest.mark.parametrize(
    "key", ["license/matlab", "gres/mps", "fs/disk", "ic/ofed", "gres/gpu:a100"]
)
def test_an_absent_tres_is_zero(key, amounts):
    text = f"JobID|AllocTRES\n1|cpu=1,{key}=2,node=1\n2|cpu=2,node=1\n3|\n"
    assert amounts(text, column=["cpu", key], capacity=[4, 4]) == [[1, 2], [2, 0]]


def test_generic_resources_in_their_own_columns(amounts):
    text = "JobID|ReqCPUS|ReqGRES\n1|1|gpu:a100:2\n2|2|\n3|1|gpu,mps:50\n"
    assert amounts(text, column=["cpu", "gpu"], capacity=[4, 4])[1] == [2, 0, 1]
    text = "JOBID CPUS NODES TRES_PER_NODE\n1 8 2 gres/gpu:4\n2 1 1 N/A\n"
    assert amounts(text, column=["cpu", "gres/gpu"], capacity=[8, 8])[1] == [8, 0]


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ("0.63K|4G|", "ReqCPUS"),
        ("3.13K|4G|", "ReqCPUS"),
        ("4|0.01T|", "ReqMem"),
        ("4|4G|node=0.00M", "node"),
    ],
)
def test_rounded_units(cells, column, refusal):
    text = f"JobID|ReqCPUS|ReqMem|ReqTRES\n1|{cells}\n"
    assert "--units" in refusal(text, column=column, capacity=10**6)


def test_units_that_are_exact_or_nearly(read, amounts):
    assert amounts("JobID|NNodes\n1|2K\n2|1.50K\n", column=2, capacity="4K") == [2048, 1536]
    assert "--units" in read("JobID|ReqMem\n1|3.91G\n", column=2, capacity=8192).notes[0]


def test_allocations_that_agree_or_cannot_be_read_are_not_noted(read):
    for held in ("4", "0", "many"):
        assert not read(f"JobID|ReqCPUS|AllocCPUS\n1|4|{held}\n", **CPUS).notes
    assert "16 times" in read("JobID|ReqCPUS|AllocCPUS\n1|4|64\n", **CPUS).notes[0]


@pytest.mark.parametrize("column", ["ReqMem", "mem", "ReqTRES.mem"])
def test_slurm_memory_is_in_mib(column, amounts, read):
    assert amounts(SACCT, column=column, capacity="64G") == [16000, 8192, 16384]
    trace = read(SACCT, column=column, capacity="64G")
    assert trace.shares[0].capacity == 65536
    assert [(rows.reason, rows.lines) for rows in trace.rows.left_out] == [
        ("a job step, not a job", (3, 4))
    ]


def test_slurm_fields_in_other_tables(amounts):
    text = "ReqCPUS,ReqNodes,ReqMem\n4,1,4000Mc\n4,2,4Gn\n4,1,16G\n"
    assert amounts(text, column="reqmem", capacity=20000) == [16000, 8192, 16384]
    assert amounts("JobID|AllocTRES|\n1|cpu=2,mem=1.50G|\n", column="mem", capacity="2Gi") == [1536]


def test_a_job_with_no_gpu_needs_none(amounts):
    assert amounts(SACCT, column=["cpu", "gres/gpu"], capacity=[8, 4]) == [[4, 4, 4], [0, 2, 1]]


def test_unknown_memory_is_never_a_tiny_job(read):
    rows = [f"{n}|4|1|{memory}\n" for n, memory in enumerate(["0c", "1G", "0n", "16?", "", "0"])]
    text = "JobID|ReqCPUS|ReqNodes|ReqMem\n" + "".join(rows)
    trace = read(text, column=["ReqCPUS", "ReqMem"], capacity=[8, "2G"])
    assert trace.masses((2, 2)).types == [(1, 1)]
    assert (trace.rows.used, trace.rows.left_out[0].lines) == (1, (2, 4, 5, 6, 7))


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        (SACCT.replace("|c|", "|c|8|"), "ReqCPUS", "line 6 of jobs.csv has too many fields"),
        ("JobID|ReqMem\n1|4Gn\n", "ReqMem", "add ReqNodes"),
        ("JobID   ReqTRES\n----- ---------\n1     cpu=4,me+\n", "cpu", "sacct -P"),
        ("1|4|16G\n1.batch|4|\n", 2, "--noheader"),
        (SACCT, "gres/gpus", "The keys are: billing, cpu, gres/gpu"),
    ],
)
def test_bad_sacct_output(text, column, cause, refusal):
    assert cause in refusal(text, column=column, capacity=10**5)


@pytest.mark.parametrize("separator", "| ")
def test_squeue(separator, amounts):
    text = "JOBID|MIN_MEMORY|TRES_ALLOC\n1|4096M|cpu=1,mem=4G\n2|4G|cpu=2,mem=4096M\n"
    for column in ("MIN_MEMORY", "mem"):
        assert amounts(text.replace("|", separator), column=column, capacity="64G") == [4096] * 2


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
