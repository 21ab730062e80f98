"""Small files of the kinds that operators have, each with the reading that is right for it."""

import json
from fractions import Fraction as F
from pathlib import Path

import pytest

import mrj

INPUTS = Path(__file__).with_name("inputs")


@pytest.mark.parametrize(
    ("name", "column", "capacity", "jobs", "share"),
    [
        ("sacct_word_in_submit_line.txt", "cpu", 64, 3, F(38, 3) / 64),
        ("sacct_word_in_job_name.txt", "mem", "64G", 3, F(6, 64)),
        ("sacct_array_range.txt", "ReqCPUS", 64, 102, F(3202, 102) / 64),
        ("sacct_no_header.txt", "3.mem", "256G", 3, F(200608, 3) / 2**18),
        ("swf_memory.swf", "requested_memory*processors", "8Gi", 3, F(3, 8)),
        ("kubectl_containers_milli.txt", "CPU", 4, 2, F("0.85") / 8),
        ("kubectl_pods.json", "cpu", 4, 3, F("3.75") / 12),
        ("pbs_accounting.log", "ncpus", 64, 3, F(38, 3) / 64),
        ("grid_engine_accounting.txt", "slots", 64, 3, F(11, 3) / 64),
        ("grid_engine_accounting.txt", 35, 64, 3, F(11, 3) / 64),
        ("lsf_units.txt", "MAX_MEM", "64G", 3, F(2, 64)),
        ("condor_undefined.txt", "RequestMemory", 65536, 2, F(5120, 65536)),
        ("condor_undefined.txt", "RequestMemory", "64G", 2, F(5120, 65536)),
        ("squeue_reason.txt", "CPUS", 64, 3, F(12, 64)),
        ("sacct_heterogeneous.txt", "cpu", 64, 2, F(34, 64)),
        ("sacct_max_rss.txt", "MaxRSS", "64G", 2, F(3, 64)),
        ("looks_like_zlib.csv", "cpus", 64, 2, F(6, 64)),
        ("unused_binary_column.parquet", "cpus", 64, 2, F(1, 640)),
        ("unused_binary_column.parquet", "r.a", 1, 2, F(1, 10)),
    ],
)
def test_the_right_reading(name, column, capacity, jobs, share):
    found = mrj.describe(INPUTS / name, column=column, capacity=capacity)
    assert (found.rows_used, found.resources[0].mean) == (jobs, share)


@pytest.mark.parametrize(
    ("name", "column", "capacity", "cause"),
    [
        ("kubectl_containers.txt", "CPU", 16, "--sum-lists"),
        ("percent_cells.xlsx", "v", 100, "--capacity 100%"),
        ("sacct_rounded_units.txt", "ReqNodes", 128, "--units"),
    ],
)
def test_the_refusal_names_the_flag(cli, name, column, capacity, cause):
    assert cli("describe", INPUTS / name, "--column", column, "--capacity", capacity).refused(cause)


def test_the_flag_sums_the_lists(cli):
    path = INPUTS / "kubectl_containers.txt"
    run = cli("describe", path, "--column", "CPU", "--capacity", 16, "--sum-lists", "--json")
    assert F(run.json["resources"][0]["mean_exact"]) == F(11, 3) / 16


def test_an_absent_optional_resource_is_zero():
    found = mrj.describe(
        INPUTS / "sacct_absent_tres.txt", column=["cpu", "ReqTRES.bb/datawarp"], capacity=[64, "1T"]
    )
    assert (found.rows_used, found.volume_limit) == (3, F(64, 43))
    found = mrj.describe(
        INPUTS / "sacct_no_header.txt", column=["cpu", "3.gres/gpu"], capacity=[64, 8]
    )
    assert (found.rows_used, found.resources[1].mean) == (3, F(1, 12))


def test_whole_nodes_are_noted():
    (note,) = mrj.describe(INPUTS / "sacct_exclusive.txt", column="cpu", capacity=64).notes
    assert all(part in note for part in ("AllocTRES", "64 against 1.5", "42.7 times"))


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("sacct_ids_and_times.txt", "NCPUS"),
        ("sacct_heterogeneous.txt", "ReqTRES.cpu"),
        ("sacct_no_header.txt", "3.cpu"),
        ("pbs_accounting.log", "Resource_List.ncpus"),
        ("grid_engine_accounting.txt", "slots"),
        ("kubectl_pods.json", "cpu"),
        ("condor_undefined.txt", "RequestCpus"),
        ("squeue_reason.txt", "CPUS"),
        ("lsf_units.txt", "MAX_MEM"),
    ],
)
def test_a_requirement_is_suggested(cli, name, column):
    words = mrj.describe(INPUTS / name).suggestion.split()
    assert words[-3] == column and cli("describe", INPUTS / name, *words[-4:]).code == 0


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("ProcId,cpu_seconds,core_hours,width\n0,5,2,4\n1,9,1,2\n", "width"),
        ("job_id,submit,elapsed\n7,1709366400,5\n9,1709366500,3\n", None),
        ("a,b,c\n1001,1709366900,4\n1007,1709366500,2\n", "c"),
        ("1,1709366900,4\n2,1709366500,2\n3,1709366700,9\n", "3"),
        ("UID|TotalCPU|Priority|NNodes\n1000|50|9|2\n1000|70|3|1\n", "NNodes"),
    ],
)
def test_never_an_id_or_a_time(text, column, tmp_path):
    (tmp_path / "jobs").write_text(text)
    suggestion = mrj.describe(tmp_path / "jobs").suggestion
    assert (suggestion and suggestion.split()[-3]) == column


def test_a_record_has_the_first_version_that_can_read_it(read, tmp_path):
    log = (INPUTS / "pbs_accounting.log").read_bytes()
    plain = read(log, column="ncpus", capacity=64, timed=False)
    timed = read(log, column="ncpus", capacity=64, estimate="walltime")
    assert (plain.source["version"], timed.source["version"]) == (1, 2)
    again = mrj.traces.reread(json.loads(json.dumps(timed.source)), tmp_path / "jobs.csv")
    assert again.source == timed.source and again.work_masses((64,)) == timed.work_masses((64,))
    for version in (1, 3, True):
        with pytest.raises(mrj.InputError, match="version"):
            mrj.traces.reread(timed.source | {"version": version}, tmp_path / "jobs.csv")


@pytest.mark.parametrize(
    ("text", "flags", "share"),
    [
        ("name cpu\na 1,5\nb 2,5\n", {"column": ["cpu"]}, F(1, 2)),
        ("name,v\nunit,share\na,1\nb,3\n", {"column": ["share"]}, F(1, 2)),
        ("name,gpu_hours\na,1\nb,3\n", {}, F(1, 2)),
    ],
)
def test_a_version_1_record_still_settles_what_it_settled(text, flags, share, tmp_path):
    (tmp_path / "jobs").write_text(text)
    source = {"version": 1, "file": "jobs", "sha256": "", "capacity": ["4"], **flags}
    assert mrj.traces.reread(source, tmp_path / "jobs").means()[0].value == share
