"""What is one job and what is one machine, in files whose rows suggest otherwise."""

import io

import pytest
import xlsxwriter

import mrj
from tests.mrj.traces.test_layouts import CPUS, saved

JOBS = [["al", "a", 2], ["al", "b", 4], ["bo", "c", 12]]


@pytest.mark.parametrize(
    "rows",
    [
        [["Total", None, 18], *JOBS],
        [["al Total", None, 6], *JOBS[:2], ["bo Total", None, 12], JOBS[2]],
        [*JOBS[:2], ["al", "Total", 6], JOBS[2], ["bo", "Total", 12]],
        [*JOBS[:2], [None, None, 6], JOBS[2], [None, None, 18]],
        [*JOBS, ["**Total**", None, 18]],
        [*JOBS, ["sum", None, 18]],
        [*JOBS, ["mean", None, 6]],
        [*JOBS[:2], ["sum", "c", 12]],
        [*JOBS[:2], ["Average", None, 3], JOBS[2]],
        [["Average", None, 6], *JOBS],
        [*JOBS[:2], ["al Average", None, 3], JOBS[2], ["bo Average", None, 12]],
        [*JOBS[:2], ["al", "Average", 3], JOBS[2], ["bo", "Average", 12]],
        [*JOBS[:2], ["Mean", None, 3], ["Sum", None, 6], JOBS[2]],
    ],
)
def test_totals_wherever_they_stand(rows, amounts):
    for content in saved(rows, ["user", "job", "cpus"]):
        blanked = content.replace("None", "    ") if isinstance(content, str) else content
        assert amounts(blanked, **CPUS) == [2, 4, 12]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,cpus\n1,2\n,2\n3,8\n,12\n", [2, 2, 8, 12]),
        ("user,kind,cpus\nal,total,2\nal,total,2\nal,total,2\nal,x,2\n", [2] * 4),
        ("job,cpus\nTotal,2\na,2\n", [2, 2]),
        (
            "job,cpus\na,1\nb,2\nc,4\nAverage,2.3\nd,1\ne,1\nf,3\nAverage,2\ng,9\n",
            [1, 2, 4, 1, 1, 3, 9],
        ),
        ("job,cpus\na,1\nb,1\nmean,1\nc,8\nd,8\nmean,1\ne,8\n", [1, 1, 1, 8, 8, 1, 8]),
        (
            "user,cpus\nlee,2\nlee,4\nlee Total,6\nmax,4\nmax,1\nmax Total,5\nzoe,7\n",
            [2, 4, 4, 1, 7],
        ),
        ("name    cpus\nj0      4\nj1      NA\nj2      8\n", [4, 8]),
        ("job cpus\na 1,5\nb 2\n", [1.5, 2]),
        ("pod\tcpus\na\t3,2\nb\t2,75\n", [pytest.approx(3.2), 2.75]),
        ('{"id": [1, 2], "cpus": [4, 8]}', [4, 8]),
        ('{"id": {"0": 1, "1": 2}, "cpus": {"0": 4, "1": 8}}', [4, 8]),
        ('{"columns": ["id", "cpus"], "index": [0, 1], "data": [[1, 4], [2, 8]]}', [4, 8]),
        ('{"pbs_version": "20", "Jobs": {"1.s": {"cpus": 4}, "2.s": {"cpus": 8}}}', [4, 8]),
        ("JOBID|ARRAY_TASK_ID|CPUS\n55|1-5:2%2|4\n56|N/A|8\n57|3|2\n", [4, 4, 4, 8, 2]),
        ("job-ID  cpus ja-task-ID\n    11     4\n    12     8 1-3:2\n", [4, 8, 8]),
        ("job-ID    name    cpus ja-task-ID\n    11    a          4\n", [4]),
        ("JobID|cpus\n7_[1-4]|2\n7_1|2\n7_[2-4]|2\n7_2|2\n8_[1-2]|3\n8_3|3\n", [2] * 4 + [3] * 3),
        ("POD   NAME   cpus\na     app    1\na     side   2\nb     app    4\n", [3, 4]),
        ("t,pod,container,cpus\n1,a,x,1\n1,a,y,1\n2,a,x,2\n", [1, 1, 2]),
        (
            "JobID|State|AllocCPUS|cpus\n1|REQUEUED|2|2\n1|REQUEUED|4|4\n1|CANCELLED|0|0\n",
            [4],
        ),
    ],
)
def test_jobs(text, expected, amounts):
    assert list(map(float, amounts(text, **CPUS))) == expected


def test_a_job_is_never_taken_for_the_header(amounts, refusal):
    flags = {"column": 2, "capacity": 64}
    assert amounts("j0      4\nj1      NA\nj2      8\n", **flags) == [4, 8]
    assert amounts("55_[1,3] 4\n56 8\n", **flags) == [4, 4, 8]
    assert "line 1" in refusal("a\t1 2\nb\t2\n", **flags)
    assert amounts("a\t1 2\nb\t2\n", sum_lists=True, **flags) == [3, 2]


def test_names_of_two_words(amounts):
    text = "Job Name    Req CPUs   Req Mem\nalpha 1     4          2 GB\n"
    assert amounts(text, column="Req CPUs", capacity=64) == [4]


def test_halves_stay_in_doubt_as_kubectl_prints_them(refusal):
    assert "--sum-lists" in refusal("APP   CPU\na     2,5\nb     4\n", column="CPU", capacity=8)


def timed_sheet(*cells):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["c", "v"])
        for row, (value, code) in enumerate(cells, 1):
            sheet.write(row, 0, 1)
            sheet.write(row, 1, value, book.add_format({"num_format": code}))
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "seconds"),
    [
        (timed_sheet((0.5, '0.0 "h"')), 1800),
        (timed_sheet((1, '0 "h"'), (20, '0 "min"')), 2400),
        ("c,v\n1,1:02:00:00\n", 93600),
        ("c,v,state\n1,60,done\n1,5,RUNNING\n1,0,Pending\n", 60),
    ],
)
def test_run_times(content, seconds, read):
    assert read(content, column=1, capacity=64, run_time="v").mean_duration == seconds


@pytest.fixture
def fleet(tmp_path):
    def fleet(text, column="cpus"):
        (tmp_path / "jobs").write_text("cpus,mem_gib\n1,1\n")
        (tmp_path / "nodes").write_text(text)
        return mrj.describe(tmp_path / "jobs", column=column, fleet=tmp_path / "nodes")

    return fleet


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"type,{name},cpus\na,2,4\nb,1,8\n"
            for name in ("Number of nodes", "# hosts", "Instances")
        ),
        "type,count,cpus\na,2,4\nb,1,8\n,3,16\n",
        "host,cpus\na,4\nb,8\nAverage,6\nc,4\n",
        "type,count,cpus\na,1,4\nb,1,8\nSubtotal,2,\nc,1,4\nTotal,3,\n",
        "type,count,cpus\na,2,4\nb,1,8\nSubtotal,3,16\nc,0,4\n",
        "NODELIST CPUS(A/I/O/T) CPU_LOAD\nn1 1/3/0/4 0.5\nn2 0/4/0/4 0.0\nn3 8/0/0/8 7.9\n",
    ],
)
def test_machines(text, fleet):
    assert {shape.capacity[0]: shape.count for shape in fleet(text).shapes} == {4: 2, 8: 1}


@pytest.mark.parametrize(
    "text",
    [
        "n1 4 2048\nn1 4 2048\nn2 4 2048\n",
        "n[1-2] 4 2048\n",
        "cores per node,memory per node (GiB),nodes\n4,2,2\n",
    ],
)
def test_machines_with_memory(text, fleet):
    [shape] = fleet(text, ["cpus", "mem_gib"]).shapes
    assert (*shape.capacity, shape.count) == (4, 2, 2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("host,cores_per_socket,mem_gib\na,16,128\n", "not evident"),
        ("host,cpu_ghz,mem_gib\na,3,128\n", "not evident"),
        ("NODELIST SOCKETS CORES THREADS\nn1 2 16 2\n", "not evident"),
        ("NODELIST SOCKETS CORES\nn1 2 16\n", "not evident"),
        ("NODELIST NODES PARTITION STATE\nn1 1 debug* idle\n", "sinfo -N -o"),
        ("type,nodes,total_cores\na,4,128\n", "sum over"),
    ],
)
def test_no_column_is_a_machine_s_capacity(text, words, fleet):
    with pytest.raises(mrj.InputError, match=words):
        fleet(text)


@pytest.mark.parametrize(
    ("jobs", "per_cpu"),
    [
        ("JobID|ReqTRES\n1|cpu=2,mem=4G,node=1\n", 1),
        ("job,cpu,mem_mib\na,500m,4gb\n", 1),
        ("JOBID SLOTS cpu_milli mem_mib\n1 1 500 4096\n", 1000),
    ],
)
@pytest.mark.parametrize(
    "machines",
    [
        "host,cpu_milli,memory_mib\na,3500,16384\nb,8000,16384\n",
        "NAME   CPU     MEMORY\na      3500m   16G\nb      8       16Gi\n",
    ],
)
def test_thousandths_of_a_cpu_beside_sizes_in_1024s(jobs, per_cpu, machines, tmp_path):
    (tmp_path / "jobs").write_text(jobs)
    (tmp_path / "machines").write_text(machines)
    columns = ["cpu_milli" if per_cpu > 1 else "cpu", "mem_mib" if "mib" in jobs else "mem"]
    found = mrj.describe(tmp_path / "jobs", column=columns, fleet=tmp_path / "machines")
    capacities = sorted(tuple(shape.capacity) for shape in found.shapes)
    assert capacities == [(3.5 * per_cpu, 16384), (8 * per_cpu, 16384)]


def test_the_cores_of_sinfo_are_one_socket_s(tmp_path):
    (tmp_path / "jobs").write_text("job,cores\na,4\n")
    (tmp_path / "nodes").write_text("NODELIST CPUS SOCKETS CORES\nn1 32 2 16\n")
    [shape] = mrj.describe(tmp_path / "jobs", column="cores", fleet=tmp_path / "nodes").shapes
    assert list(shape.capacity) == [32]


def test_a_host_that_is_named_twice(fleet):
    assert "'a' is named more than once" in fleet("host,cpus\na,4\na,4\n").notes[-1]
