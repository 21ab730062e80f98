"""Lists of machines: their formats and units, and the jobs that fit none of them."""

import json
from fractions import Fraction as F

import polars as pl
import pytest

import mrj
from mrj.inputs import read_workload
from mrj.traces import reread, reread_system
from tests.mrj.traces.files import workbook

JOBS = "cpu_milli,memory_mib,num_gpu,gpu_milli\n4000,1024,0,0\n500,2048,2,500\n"
COLUMNS = ["cpu_milli", "memory_mib", "num_gpu*gpu_milli"]
SHAPES = {(32000, 131072, 0): 3, (16000, 65536, 4000): 1}


def node(name, **allocatable):
    status = {"allocatable": allocatable, "capacity": {"cpu": "99"}}
    return {"kind": "Node", "metadata": {"name": name}, "status": status}


LISTS = {
    "a row each": "sn,cpu_milli,memory_mib,gpu\n" + "a,32000,131072,0\n" * 3 + "b,16000,65536,4\n",
    "counted": "type;gpus;RAM (GiB);cores;count\na;;128;32;3\nb;4;64;16;1\n"
    "c;8;1;1;0\nTotal;12;193;49;4\n",
    "suffixes": "cpu,mem,gpu,nodes\n32000m,128Gi,0,2\n32,131072Mi,0,1\n16,64Gi,4,1\n",
    "a sheet": workbook(
        a=[["cpus", "memory", "gpu", "qty"], [32, 131072, 0, 3], [16, 65536, 4, 1]]
    ),
    "sinfo -N": "NODELIST PARTITION CPUS MEMORY GRES\n"
    + "".join(f"n{n} {part} 32 131072 (null)\n" for n in (1, 2, 3) for part in ("all*", "long"))
    + "g1 gpu 16 65536 gpu:a100:3(S:0,1),gpu:t4:1,shard:8\n",
    "sinfo -N -l": """\
Sat Mar 02 08:00:00 2024
NODELIST   NODES PARTITION       STATE CPUS    S:C:T MEMORY   GRES REASON
n1             1      all*     drained 32     2:16:1 131072 (null) bad disk 2
n[2-3]         2      all*        idle 32     2:16:1 131072 (null) none
g1             1      all*       mixed 16      2:8:1  65536  gpu:4 none
g1             1       gpu       mixed 16      2:8:1  65536  gpu:4 none
""",
    "sinfo by partition": "PARTITION|NODES|CPUS|MEMORY|GRES|NODELIST\n"
    "a|2|32|131072|(null)|n[01-02]\n"
    "b|2|32|131072|(null)|n[02,07]\nc|1|16|65536|gpu:4|g1\n",
    "sinfo with no header": "n1 32 131072 (null)\nn1 32 131072 (null)\nn2 32 131072 (null)\n"
    "n3 32 131072 (null)\ng1 16 65536 gpu:4\n",
    "kubectl": json.dumps(
        {
            "kind": "List",
            "items": [
                *(node(f"n{n}", cpu="32", memory="134217728Ki", pods="110") for n in range(3)),
                node("g", cpu="16000m", memory="64Gi", **{"nvidia.com/gpu": "4"}),
            ],
        },
        indent=2,
    ),
    "kubectl's columns": "NAME   CPU   MEM     GPU\n"
    + "n      32    128Gi   <none>\n" * 3
    + "g      16    64Gi    4\n",
}


@pytest.fixture
def files(tmp_path):
    def files(machines, jobs=JOBS):
        for name, content in (("jobs", jobs), ("nodes", machines)):
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "jobs", tmp_path / "nodes"

    return files


@pytest.fixture
def fleet(files):
    """Describes a list of machines beside a job that fits any of them."""

    def fleet(text, column="cpus"):
        jobs, nodes = files(text, "cpus,mem_gib\n1,1\n")
        return mrj.describe(jobs, column=column, fleet=nodes)

    return fleet


def shapes(found):
    return {shape.capacity: shape.count for shape in found.shapes}


@pytest.mark.parametrize("kind", LISTS)
def test_every_list_gives_the_same_fleet(kind, files):
    jobs, nodes = files(LISTS[kind])
    named = {"fleet_column": [2, 3, 4]} if "no header" in kind else {}
    found = mrj.describe(jobs, column=COLUMNS, fleet=nodes, **named)
    assert shapes(found) == SHAPES
    assert found.pooled_limit == 8 and found.resources[2].capacity == 4000


def test_a_fleet_from_python_is_in_its_record(files):
    jobs, _ = files("")
    rows = [[*capacity, count] for capacity, count in SHAPES.items()]
    frame = pl.DataFrame({"cpu": [32, 16], "mem_gib": [128, 64], "gpu": [0, 4], "n": [3, 1]})
    for fleet, count in ((rows, 4), (frame, "n")):
        law = read_workload(jobs, {"column": COLUMNS, "fleet": fleet, "fleet_count": count})
        assert (law.fleet.largest, law.fleet.counts) == ((32000, 131072, 4000), (3, 1))
        records = json.loads(json.dumps([law.source, law.fleet.source]))
        again = reread_system(records[0], jobs, records[1], None)
        assert again.work_masses((8, 8, 8)) == law.work_masses((8, 8, 8))


def test_a_record_reads_the_same_system_again(files):
    jobs, nodes = files("size,many\n12,3\n8,2\n", "size\n5\n7\n")
    for workload, path in ((jobs, jobs), ("discrete([5/12,7/12])", None)):
        law = read_workload(workload, {"fleet": nodes, "fleet_count": "many"})
        again = reread_system(law.source, path, law.fleet.source, nodes)
        assert again.fleet == law.fleet and again.fleet.source == law.fleet.source
        assert again.work_masses((12,)).servers == (((12,), 3), ((8,), 2))
    trace = read_workload(jobs, {"fleet": nodes, "fleet_count": "many"})
    assert trace.source["version"] == 2
    with pytest.raises(mrj.InputError, match="fleet"):
        reread(trace.source, jobs)
    with pytest.raises(mrj.InputError, match="upgrade"):
        reread_system(trace.source, jobs, trace.fleet.source | {"version": 2}, nodes)


def test_slurm_s_jobs_take_the_machines_prefixes_as_powers_of_1024(files):
    for machines in ("mem\n256G\n", "mem_gb\n256\n", "NODELIST MEMORY\nn1 262144\n"):
        jobs, nodes = files(machines, "JobID|ReqTRES\n1|cpu=1,mem=64G\n")
        assert mrj.describe(jobs, column="mem", fleet=nodes).volume_limit == 4


def test_keys_of_a_table_with_no_header_are_matched_by_name(files):
    jobs, nodes = files("cpu,mem_gib\n8,64\n", "1|cpu=1,mem=32G,node=1\n")
    assert mrj.describe(jobs, column=["mem", "cpu"], fleet=nodes).volume_limit == 2


def test_jobs_on_one_node_are_not_one_machine(read):
    assert read("NODELIST CPUS\nn1 4\nn1 4\n", column="CPUS", capacity=8).rows.used == 2


def test_a_job_that_fits_no_one_machine(files, cli):
    jobs, nodes = files("cpu,gpu\n32,0\n8,4\n", "cpu,gpu\n32,0\n16,1\n8,4\n")
    flags = {"column": ["cpu", "gpu"], "fleet": nodes}
    run = cli("describe", jobs, "--column", "cpu", "--column", "gpu", "--fleet", nodes)
    assert run.refused("line 3", "cpu 16 and gpu 1", "runs on one server", "pooling")
    assert read_workload(jobs, flags | {"oversize": "drop"}).rows.left_out[0].lines == (3,)
    clipped = read_workload(jobs, flags | {"oversize": "clip"})
    assert clipped.in_order((32, 4)).tolist() == [[32, 0], [8, 1], [8, 4]]
    run = cli("describe", jobs, "--column", "cpu", "--capacity", 16, "--servers", 9)
    assert run.refused("runs on one server")


@pytest.mark.parametrize("small", [4, 4.000001])
def test_a_law_must_fit_the_machines(small):
    fleet = [[8, small], [small, 8]]
    found = mrj.describe("product(uniform,uniform(0,0.5))", fleet=fleet)
    assert float(found.pooled_limit) == pytest.approx(3)
    with pytest.raises(mrj.InputError, match="fit no machine"):
        mrj.describe("product(uniform,uniform)", fleet=fleet)


def test_one_workbook_with_both_tables(files):
    book = workbook(jobs=[["cpu"], [4]], nodes=[["cpu"], [8], [16]])
    jobs, _ = files("", book)
    with pytest.raises(mrj.InputError, match="--fleet-sheet"):
        mrj.describe(jobs, sheet="jobs", fleet=jobs)
    assert mrj.describe(jobs, sheet="jobs", fleet=jobs, fleet_sheet="nodes").pooled_limit == 6


def test_a_flag_settles_a_doubt_in_the_list(files):
    jobs, nodes = files("name;cpu\na;1.024\n", "cpu\n512\n")
    assert mrj.describe(jobs, fleet=nodes, decimal="comma").pooled_limit == 2
    assert shapes(mrj.describe("uniform", fleet=nodes, decimal="comma")) == {(1024,): 1}


@pytest.mark.parametrize(
    ("machines", "flags", "cause"),
    [
        ("a,b\n1,2\n", {}, "--fleet-column"),
        ("cpu\n8\n", {"fleet_column": [1, 1]}, "one for each"),
        ("cpu\n8\n", {"capacity": 8}, "leave out --capacity"),
        ("cpu\n8\n", {"servers": 2}, "leave out --servers"),
        ("cpu\n8\n", {"fleet": None, "fleet_count": "n"}, "--fleet"),
        ("name,cpu\na,8\nb,\n", {}, "line 3"),
        ("cpu,count\n8,1.5\n", {}, "whole number"),
        ("cpu,count\n8,1e9\n", {}, "at most"),
        ("cpu\n" + "".join(f"{n}\n" for n in range(5, 600)), {}, "595 shapes"),
        ("cpu\n32000\n", {}, "units seem to differ"),
        ("mem\n274877906944\n", {"column": "memory_mib"}, "units seem to differ"),
        ("mem_gb\n256\n", {"column": "memory_mib"}, "1000s or in 1024s"),
        ("mem_gib\n256\n", {"fleet_column": "mem_gib"}, "different resources"),
        ("NODELIST CPUS\nn[1-4] 32+\n", {}, "-N"),
        ("NODELIST CPUS\nnode 32\nnode 64\n", {}, "cut short"),
        ("NODELIST PARTITION CPUS\nnode a 32\nnode a 32\n", {}, "cut short"),
        ("PARTITION NODES CPUS\na 4 32\n", {}, "sinfo -N"),
        ("NODELIST CPUS\nn[1-999999999] 32\n", {}, "limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_fleets(machines, flags, cause, files):
    jobs, nodes = files(machines)
    with pytest.raises(mrj.InputError, match=cause):
        mrj.describe(jobs, **{"column": "cpu_milli", "fleet": nodes, **flags})


def test_no_output_replaces_the_list(files, cli):
    jobs, nodes = files("cpu\n8\n")
    picture = nodes.rename(nodes.with_suffix(".svg"))
    assert cli("describe", jobs, "--fleet", picture, "--plot", picture).refused("list of machines")


def test_the_real_fleet(shared):
    pods, nodes = shared("traces/alibaba_pods.csv"), shared("traces/alibaba_nodes.csv")
    found = mrj.describe(pods, column=COLUMNS, fleet=nodes)
    assert (len(found.shapes), sum(shapes(found).values())) == (27, 1523)
    assert found.pooled_limit == pytest.approx(F("8319.6793"))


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
def test_what_is_one_machine(text, fleet):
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
def test_thousandths_of_a_cpu_beside_sizes_in_1024s(jobs, per_cpu, machines, files):
    trace, nodes = files(machines, jobs)
    columns = ["cpu_milli" if per_cpu > 1 else "cpu", "mem_mib" if "mib" in jobs else "mem"]
    found = mrj.describe(trace, column=columns, fleet=nodes)
    capacities = sorted(tuple(shape.capacity) for shape in found.shapes)
    assert capacities == [(3.5 * per_cpu, 16384), (8 * per_cpu, 16384)]


def test_the_cores_of_sinfo_are_one_socket_s(files):
    jobs, nodes = files("NODELIST CPUS SOCKETS CORES\nn1 32 2 16\n", "job,cores\na,4\n")
    [shape] = mrj.describe(jobs, column="cores", fleet=nodes).shapes
    assert list(shape.capacity) == [32]


def test_a_host_that_is_named_twice(fleet):
    assert "'a' is named more than once" in fleet("host,cpus\na,4\na,4\n").notes[-1]
