"""Traces through the commands, and real ones against values from a separate implementation."""

import gzip
import io
import sys

import pytest

import mrj


@pytest.mark.parametrize(
    "name, flags, used, max_rates, least",
    [
        (
            "azure_llm_conv.csv",
            {"column": "ContextTokens", "capacity": 16384},
            19366,
            {16: 9.139486181, 64: 12.831804535, 1024: 14.095004965},
            {12: 36, 13.5: 120},
        ),
        (
            "alibaba_pods.csv",
            {"column": ["cpu_milli", "memory_mib"], "capacity": [128000, "768Gi"]},
            8152,
            {8: 7.123539050, 16: 9.057148809, 32: 11.296726139, 64: 11.604786690},
            {10: 20},
        ),
        (
            "borg2019.csv",
            {"column": "cpus", "capacity": 1},
            25233,
            {64: 39.806551801, 256: 55.805929919, 1024: 61.507423427},
            {50: 118},
        ),
        ("nasa_ipsc.swf.gz", {}, 18239, {128: 2334592 / 309953}, {7: 32}),
    ],
)
def test_real_traces(shared, name, flags, used, max_rates, least):
    path = shared(f"traces/{name}")
    for buckets, max_rate in max_rates.items():
        found = mrj.capacity(path, K=buckets, **flags)
        assert (found.rows_used, float(found.max_rate)) == (used, pytest.approx(max_rate, abs=1e-9))
    assert {rate: mrj.min_k(path, rate=rate, **flags).K[0] for rate in least} == least


def test_five_real_pods_do_not_fit_a_smaller_server(cli, shared):
    flags = "--column cpu_milli --column memory_mib --capacity 96000 --capacity 384Gi"
    run = cli("describe", shared("traces/alibaba_pods.csv"), *flags.split())
    assert run.refused("5 jobs are over capacity")


def test_real_nested_cells_match_the_flat_extract(cli, shared, tmp_path):
    flat = tmp_path / "flat.csv"
    flat.write_text("\n".join(shared("traces/borg2019.csv").read_text().splitlines()[:100]))
    nested = shared("traces/borg2019_nested_cells.csv")
    (inside,) = cli("describe", nested, "--column", "resource_request.cpus", "--json").json[
        "resources"
    ]
    (plain,) = cli("describe", flat, "--column", "cpus", "--json").json["resources"]
    assert inside | {"name": "cpus"} == plain


def test_packed_standard_input(cli, monkeypatch):
    packed = io.BytesIO(gzip.compress(b"0.5\n0.5\n1\n"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(packed))
    assert cli("capacity", "-", "-K", 2, "--json").json["max_rate_exact"] == "3/2"


def test_a_certificate_records_how_the_trace_was_read(cli, tmp_path):
    path, proof = tmp_path / "classes.csv", tmp_path / "proof.json"
    path.write_text("size;jobs\n1,000;2\n2,000;1\n9,000;5\n")
    flags = ["--column", "size", "--capacity", 2, "--weight", "jobs", "--decimal", "comma"]
    run = cli(
        "verify",
        path,
        *flags,
        "--oversize",
        "drop",
        "--rate",
        1.49,
        "-K",
        2,
        "--certificate",
        proof,
    )
    assert run.code == 0 and "3 read, 2 used, 1 left out" in run.text
    assert cli("check", proof).code == 0
    proof.write_text(proof.read_text().replace('"drop"', '"clip"'))
    assert cli("check", proof).code == 1


def test_bad_input_is_exit_2(cli, tmp_path):
    path = tmp_path / "jobs.csv"
    path.write_text("cpu\n100\n50\n")
    assert cli("capacity", path, "--capacity", 64, "-K", 4).refused("line 2", "units")
    assert cli("capacity", path, "--column", "gpu", "-K", 4).refused("columns are: cpu")
