"""The logs of PBS, Grid Engine, Kubernetes, LSF, HTCondor and the Parallel Workloads Archive."""

import json
from fractions import Fraction as F

import pytest

T = 1709366400


def pbs(kind, job, start=None, end=None, **asked):
    times = {"ctime": T, "start": start and T + start, "end": end and T + end}
    pairs = [f"{key}={value}" for key, value in times.items() if value]
    pairs += [f"Resource_List.{key}={value}" for key, value in asked.items()]
    return f'03/02/2024 08:00:00;{kind};{job}.head;user=u jobname="a start=5 b" {" ".join(pairs)}\n'


def test_pbs_records(read):
    log = (
        "03/02/2024 08:00:00;L;license;floating license hour:0 day:0\n"
        + pbs("Q", 1)
        + pbs("R", 1, 10, 30, ncpus=2)
        + pbs("E", 1, 50, 150, ncpus=2)
        + pbs("E", "2[1]", 1, 11, ncpus=4)
        + pbs("E", "2[2]", 1, 21, ncpus=4)
        + pbs("E", "2[2]", 1, 21, ncpus=4)
        + pbs("E", "2[]", 1, 21, ncpus=4)
        + pbs("S", 3, 5, ncpus=8)
        + pbs("E", 4, None, 9, ncpus=8)
    )
    trace = read(log, column="ncpus", capacity=8, timed=True)
    assert trace.shares[0].amounts.fractions() == [2, 4, 4]
    assert trace.timeline.run.tolist() == [120, 10, 20] and trace.timeline.wait[0] == 10
    assert {rows.reason[-12:]: rows.lines for rows in trace.rows.left_out} == {
        "of its tasks": (8,),
        "not finished": (9,),
        "ob's end (E)": (1, 2),
        "d of one run": (6,),
        "requeued job": (3,),
        "ever started": (10,),
    }


def test_pbs_requests_in_every_form(amounts):
    log = (
        pbs("E", 1, nodes="2:ppn=6:gpus=1", ncpus=1, mem="4096kb")
        + pbs("E", 2, select="2:ncpus=4:mem=1mb+1:ngpus=3")
        + pbs("E", 3, procs=5, mem="1048576b")
        + pbs("E", 4, ncpus=3, nodes="1:ppn=3", mem="1MB")
    )
    found = amounts(log, column=["ncpus", "ngpus", "mem"], capacity=[16, 4, "1G"])
    assert found == [[12, 9, 5, 3], [2, 3, 0, 0], [2**22, 2**21, 2**20, 2**20]]


def test_pbs_prefers_the_time_used(read, refusal):
    log = pbs("E", 1, 1, 500, ncpus=1, walltime="02:00:00").strip()
    log += " resources_used.walltime=00:01:00\n"
    times = read(log, column="ncpus", capacity=1, estimate="walltime").timeline
    assert (times.run.tolist(), times.estimate.tolist()) == ([60], [7200])
    assert "line 2" in refusal(log + "03/02/20", column="ncpus", capacity=1)


def sge(job, slots, start=10, end=110, failed=0, task=0, part="NONE", options="NONE", scale=1):
    times = [(T + at) * scale if at is not None else 0 for at in (0, start, end)]
    fields = ["all.q", "n1", "staff", "u", "name", job, "sge", 0, *times, failed, 0]
    fields += [(end or 0) - (start or 0), *[0] * 17, "NONE", "dept", "smp", slots, task, 9.5, 1, 0]
    return ":".join(map(str, [*fields, options, 0.0, part, "2048.000000", 0, 0])) + "\n"


@pytest.mark.parametrize("scale", [1, 1000])
def test_grid_engine_records(scale, read):
    log = "# Version: 8.6\n#\n" + "".join(
        sge(*row, scale=scale, **more)
        for row, more in [
            ((1, 4), {"part": "1.n2"}),
            ((1, 4), {}),
            ((2, 1), {"task": 1}),
            ((2, 1), {"task": 2}),
            ((3, 2, 10, 30, 25), {}),
            ((3, 2, 50, 60), {}),
            ((4, 8, None, None, 26), {}),
        ]
    )
    trace = read(log, column="slots", capacity=8, timed=True)
    assert trace.shares[0].amounts.fractions() == [4, 1, 1, 2]
    assert trace.timeline.run.tolist() == [100, 100, 100, 30]
    assert trace.timeline.wait.tolist() == [10] * 4


def test_grid_engine_options(amounts, read):
    log = sge(1, 2, options="-l gpu=1,h_rt=1:00:00,h_vmem=4G -pe smp 2")
    log += sge(2, 1, options="-U a -l h_rt=60,h_vmem=500m").strip() + ":NONE:NONE:1:2:/a/b:qsub x\n"
    found = amounts(log, column=["h_vmem*slots", "gpu", "maxvmem"], capacity=["8G", 1, "4K"])
    assert found == [[2**33, 5 * 10**8], [1, 0], [2048, 2048]]
    trace = read(log, column="h_vmem", capacity="8G", estimate="h_rt")
    assert trace.timeline.estimate.tolist() == [3600, 60] and "for each slot" in trace.notes[0]


def container(sidecar=False, limits=None, **requests):
    policy = {"restartPolicy": "Always"} if sidecar else {}
    return {"resources": {"requests": requests, "limits": limits}, **policy}


def pod(*containers, status=None, **spec):
    metadata = {"name": "p", "creationTimestamp": "2024-03-02T08:00:00Z"}
    spec = {"containers": containers, **spec}
    return {"kind": "Pod", "metadata": metadata, "spec": spec, "status": status or {}}


ONE, TWO = container(cpu="1"), container(cpu=2)


@pytest.mark.parametrize(
    ("item", "cpus"),
    [
        (pod(ONE, container(cpu="250m"), {}), F(5, 4)),
        (pod(ONE, initContainers=[TWO, container(cpu="1500m")]), 2),
        (pod(TWO, initContainers=[container(True, cpu="1")]), 3),
        (pod(ONE, initContainers=[container(True, cpu="1"), TWO]), 3),
        (pod(ONE, initContainers=[container(cpu="3"), container(True, cpu="1")]), 3),
        (pod(ONE, overhead={"cpu": "250m"}), F(5, 4)),
        (pod(container(limits={"cpu": "2"}), container(limits={"cpu": "4"}, cpu="1")), 3),
        (pod(ONE, resources={"requests": {"cpu": "4"}}), 4),
    ],
)
def test_a_pod_s_effective_request(item, cpus, amounts):
    assert amounts(json.dumps(item, indent=1), column="cpu", capacity=4) == [cpus]


@pytest.mark.parametrize(
    "write",
    [
        lambda items: json.dumps({"kind": "List", "items": [*items, {"kind": "Service"}]}),
        lambda items: json.dumps({"kind": "PodList", "items": items}, indent=4),
        lambda items: "\n".join(json.dumps({"kind": "List", "items": [each]}) for each in items),
        lambda items: "\n".join(map(json.dumps, items)),
        json.dumps,
    ],
)
def test_pods_however_they_are_listed(write, amounts):
    items = [
        pod(container(memory="1Gi", **{"nvidia.com/gpu": "1"})),
        pod(container(memory="129e6")),
    ]
    found = amounts(write(items), column=["memory", "gpu"], capacity=["2Gi", 1])
    assert found == [[2**30, 129 * 10**6], [1, 0]]


def test_the_times_of_pods(read, refusal):
    ended = {"state": {"terminated": {"finishedAt": "2024-03-02T08:01:10Z"}}}
    began = {"startTime": "2024-03-02T08:00:10Z", "containerStatuses": [ended]}
    phases = [began | {"phase": "Succeeded"}, began | {"phase": "Running"}, {"phase": "Pending"}]
    text = json.dumps([pod(ONE, status=status) for status in phases])
    times = read(text, column="cpu", capacity=1, timed=True).timeline
    assert (times.run.tolist(), times.wait.tolist()) == ([60], [10])
    assert "item 2" in refusal(json.dumps([pod(ONE), pod(container(cpu="x"))]), column="cpu")


@pytest.mark.parametrize("gap", ["    ", "\t", "|"])
def test_kubectl_s_columns(gap, amounts, refusal):
    def table(*rows):
        return "".join(gap.join(f"{cell:12}" for cell in row.split()) + "\n" for row in rows)

    text = table("NAME MEM GPU", "a 1Gi,512Mi <none>", "b 1Gi 1,<none>")
    found = amounts(text, column=["MEM", "GPU"], capacity=["2Gi", 1])
    assert found == [[3 * 2**29, 2**30], [0, 1]]
    flags = {"column": "CPU", "capacity": 8}
    assert amounts(table("NAME CPU", "a 1,2,3", "b 1,2"), **flags) == [6, 3]
    for cell, total in (("1,2", 3), ("1,500m", F(3, 2))):
        text = table("NAME CPU", f"a {cell}", "b 4")
        assert "--sum-lists" in refusal(text, **flags)
        assert amounts(text, sum_lists=True, **flags) == [total, 4]
    assert amounts(table("NAME CPU", "a 1,2", "b 4"), decimal="comma", **flags) == [F(6, 5), 4]
    assert amounts(table("NAME CPU", "a 1,2", "b 0,5"), **flags) == [F(6, 5), F(1, 2)]


@pytest.mark.parametrize(
    "text",
    [
        "CPU\n1,2\n4\n",
        '{"cpu": [1, 2]}\n{"cpu": ["4000m"]}\n',
        "pod\tcpu\na\t1,2\nb\t4\n",
        'name,cpu\na,"1,1,1"\nb,4\n',
    ],
)
def test_lists_in_other_layouts(text, amounts, refusal):
    assert "--sum-lists" in refusal(text, column="cpu", capacity=8)
    assert amounts(text, column="cpu", capacity=8, sum_lists=True) == [3, 4]


def test_lists_that_only_look_settled(amounts, refusal):
    for text in (
        "NAME  CPU\na     1,2\nb     0.5\n",
        "NAME  GPU\na     0,1\n",
        "NAME  CPU\na     1,0\n",
    ):
        assert "--sum-lists" in refusal(text, column=2, capacity=8)
    assert amounts("a\t250m 100m\nb\t1\n", column=2, capacity=8) == [F("0.35"), 1]


def test_lsf_s_words_among_spaces(amounts):
    text = "JOBID MEM SLOTS\n31 512 Mbytes 1\n32 1.5 Gbytes 2\n33 - 1\n"
    found = amounts(text, column=["MEM", "SLOTS"], capacity=["2G", 2])
    assert found == [[2**29, 3 * 2**29], [1, 2]]


def test_lsf(read):
    text = """\
JOBID  STAT  MAX_MEM      MEMLIMIT  RUN_TIME
31     DONE  512 Mbytes   1 G       60 second(s)
32     EXIT  2048 Kbytes  512 M     30 second(s)
33     RUN   1 Gbytes     2 G       10 second(s)
"""
    trace = read(text, column=["MAX_MEM", "MEMLIMIT"], capacity=["1G", "2G"], timed=True)
    assert [mean.value for mean in trace.means()] == [F(514, 2048), F(3, 8)]
    assert trace.timeline.run.tolist() == [60, 30]


def test_condor(read):
    jobs = [
        {"RequestCpus": 1, "RequestDisk": 2**20, "JobStatus": 4, "RemoteWallClockTime": 5.0},
        {"RequestCpus": 1, "RequestDisk": 2**21, "RequestGPUs": 1, "JobStatus": 2},
    ]
    flags = {"column": ["RequestDisk", "RequestGPUs"], "capacity": ["2G", 1]}
    assert [mean.value for mean in read(json.dumps(jobs), **flags).means()] == [F(3, 4), F(1, 2)]
    assert read(json.dumps(jobs), timed=True, **flags).timeline.run.tolist() == [5]


SWF = """\
; MaxProcs: 4
; UnixStartTime: 1709366400
1 5 2 100 1 -1 1024 1 600 -1 1 1 1 -1 -1 -1 -1 -1
2 9 -1 -1 -1 -1 -1 2 600 -1 5 1 1 -1 -1 -1 -1 -1
3 15 -1 300 4 -1 2048 4 -1 -1 1 1 1 -1 -1 -1 -1 -1
4 20 0 -1 4 -1 -1 4 -1 -1 0 1 1 -1 -1 -1 -1 -1
"""


@pytest.mark.parametrize("estimate", [9, "requested_time"])
def test_swf_times(estimate, read):
    trace = read(SWF, estimate=estimate)
    times = trace.timeline
    assert (times.run.tolist(), times.submit.tolist()) == ([100, 300], [0, 10])
    assert str([times.wait.tolist(), times.estimate.tolist()]) == "[[2.0, nan], [600.0, nan]]"
    assert times.origin.isoformat() == "2024-03-02T08:00:05+00:00"
    assert [rows.lines for rows in trace.rows.left_out] == [(4,), (6,)]
    assert read(SWF, timed=True).timeline.estimate is None


def test_swf_memory_is_in_kilobytes_for_each_processor(read):
    trace = read(SWF, column=7, capacity="2M")
    assert trace.means()[0].value == F(3, 4) and "used_memory*processors" in trace.notes[0]


def swf(*jobs, header="; MaxProcs: 4\n"):
    """A log of (allocated, requested) jobs."""
    rows = (
        f"{n} 0 -1 10 {got} -1 -1 {asked} -1 -1 1 1 1 -1 -1 -1 -1 -1\n"
        for n, (got, asked) in enumerate(jobs)
    )
    return header + "".join(rows)


def test_swf_prefers_requested_processors(amounts):
    text = (
        swf((1, 2), (3, -1)).replace("\n1 ", "\n\n; a note\n  1\t")
        + swf((4, 4), header="").strip()
        + " 9 x"
    )
    assert amounts(text, "log.txt") == [2, 3, 4]
    assert amounts(text, "log.swf", column=5) == [1, 3, 4]


def test_swf_accounts_for_every_job(read):
    trace = read(swf((2, -1), (8, -1), (-1, -1)), oversize="drop")
    assert (trace.rows.read, trace.rows.used, trace.means()[0].value) == (3, 1, F(1, 2))
    assert {rows.lines for rows in trace.rows.left_out} == {(3,), (4,)}


def test_swf_counts_a_swapped_job_once(read):
    whole = swf((2, 2), header="")
    parts = whole.replace("-1 1 1 1", "-1 2 1 1") + whole.replace("-1 1 1 1", "-1 3 1 1")
    assert read(whole + parts, capacity=4).rows.used == 1


def test_bad_swf(refusal):
    assert "MaxProcs" in refusal(swf((1, 1), header="; MaxNodes: 4\n"))
    assert "line 3" in refusal(swf((1, 1), (1, 1))[:-12])
    assert "no rows" in refusal(swf(), "log.swf")
