"""One small table, saved in many ways, must always give the same jobs."""

import bz2
import csv
import gzip
import io
import json
import lzma
from fractions import Fraction as F

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from mrj.traces.formats import content, delimited, records
from mrj.traces.request import Request
from tests.mrj.traces.files import parquet, workbook
from verifier.basics.errors import InputError

CLEAN = "name,cpu,mem\ncafé,0.5,1500\nb,2,16384\nc,1.25,512\n"
ROWS = [["café", 0.5, 1500], ["b", 2.0, 16384], ["c", 1.25, 512]]
JOBS = [[F(1, 2), 2, F(5, 4)], [1500, 16384, 512]]
FLAGS = {"column": ["cpu", "mem"], "capacity": [4, 20000]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


FRAME = pl.DataFrame(ROWS, schema=["name", "cpu", "mem"], orient="row")
SAME = {
    "clean": CLEAN,
    **{
        f"separator {mark!r}": CLEAN.replace(",", mark)
        for mark in ["\t", ";", "|", " ", ", ", "   "]
    },
    **{
        name: CLEAN.encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
    },
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ["\r\n", "\r", "\r\r\n", "\n\n"]},
    **{pack.__name__: pack.compress(CLEAN.encode()) for pack in (gzip, bz2, lzma)},
    "a terminal's colours": CLEAN.replace("cpu", "\x1b[1;32mcpu\x1b[0m"),
    "no final newline": CLEAN.strip(),
    "decimal commas": GERMAN,
    "grouped by points": GERMAN.replace("1500", "1.500").replace("16384", "16.384"),
    "grouped by commas": CLEAN.replace("1500", '"1,500"').replace("16384", '"16,384"'),
    "grouped by spaces": GERMAN.replace("16384", "16\u202f384"),
    "title": "Jobs, by day, 2024\n\n" + CLEAN,
    "title over semicolons": "Jobs, by day, 2024\nMade 1,5 days ago\n" + GERMAN,
    "padded title": "Export,,\nRows,3,\n,,\n" + CLEAN,
    "Excel's hint": "sep=;\n" + GERMAN,
    "comments": "# made by hand\n# " + CLEAN + "# the end\n",
    "blank rows": "\n" + CLEAN.replace("b,", ",,\n  \nb,") + ",,\n",
    "untidy header": CLEAN.replace("cpu,mem", " CPU\u00a0, Mem "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in rows": CLEAN.replace("\n", ",\n").replace("mem,", "mem"),
    "quoted": CLEAN.replace("café", '"a,\n""b"""').replace("0.5", '"0.5"'),
    "inch marks": CLEAN.replace("café", '5" disk').replace("c,", '3" disk,'),
    "empty unused cells": CLEAN.replace("café", "").replace("b,", ","),
    "ruled": CLEAN.replace("mem\n", "mem\n-----+---+----\n").replace(",", " | "),
    "JSON Lines": "\n".join(map(json.dumps, FRAME.to_dicts())),
    "JSON array": json.dumps(FRAME.to_dicts()),
    "JSON array in an object": json.dumps({"made": "May", "rows": FRAME.to_dicts()}, indent=1),
    "JSON objects in a row": "".join(json.dumps(each, indent=1) for each in FRAME.to_dicts()),
    "JSON rows": json.dumps([FRAME.columns, *ROWS]),
    "padded": "name   cpu    mem\ncafé   0.5   1500\nb b      2  16384\n      1.25    512\n",
    "Parquet": parquet(FRAME),
    "xlsx": workbook(jobs=[["Export"], [], FRAME.columns, *ROWS], about=[["Made in May"]]),
}


@pytest.mark.parametrize("variant", SAME)
def test_the_clean_file_s_result(variant, amounts, read):
    assert amounts(SAME[variant], **FLAGS) == JOBS
    assert read(SAME[variant], **FLAGS).rows.read == 3
    assert amounts(SAME[variant], column=[2, 3], capacity=[4, 20000]) == JOBS


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n0.25\n",
        "size\n0.5\n0.25",
        "job size\n0,5\n0,25\n",
        "0,5\n0,25\n",
        "a,0.5\nb,0.25\n",
        ",v\n0,.5\n1,.25\n",
        "# size\n5e-1\n25%\n",
        '"Size, all"\n0.5\n0.25\n',
    ],
)
def test_one_column_of_shares_needs_no_flags(text, amounts):
    assert amounts(text) == [F(1, 2), F(1, 4)]


@pytest.mark.parametrize(
    ("text", "flags", "flag", "settled", "jobs"),
    [
        ('v\n"1,234"\n', {}, "--decimal", {"decimal": "comma"}, [F(1234, 1000)]),
        ("v\n1,234\n", {"column": "v"}, "--decimal", {"decimal": "point"}, [1234]),
        ("n;v\na;1.234\n", {}, "--decimal", {"decimal": ","}, [1234]),
        ("4,16\n8,32\n", {"column": 1}, "--separator", {"separator": ","}, [4, 8]),
        ("4,16\n8,32\n", {}, "--decimal", {"decimal": ","}, [F("4.16"), F("8.32")]),
        ("v\n4\n8\n2,5\n", {}, "--decimal", {"decimal": ","}, [4, 8, F(5, 2)]),
        ("0,1\n0.5,0.7\n", {"column": 1}, "--header", {"header": 0, "column": 2}, [1, F("0.7")]),
        ("ca. 0.5\n0.7\n", {}, "--header", {"header": 1}, [F("0.7")]),
        ("v,v\n1,2.5\n", {"column": "v"}, "--column", {"column": 2}, [F(5, 2)]),
        (workbook(a=[["v"], [1]], b=[["v"], [2]]), {}, "--sheet", {"sheet": "B"}, [2]),
    ],
    ids=range(10),
)
def test_doubt_names_the_flag_that_settles_it(text, flags, flag, settled, jobs, amounts, refusal):
    assert flag in refusal(text, capacity=2000, **flags)
    assert amounts(text, capacity=2000, **flags | settled) == jobs


BAD = {
    "line 3 of jobs.csv has too many fields": CLEAN.replace("b,", "b,1,"),
    "line 2 of jobs.csv has too many fields": "name,cpu,mem\na,1,2,3\n",
    "line 3 of jobs.csv has too few fields": CLEAN.replace("b,", ""),
    "line 3 of jobs.csv has a quote": CLEAN.replace("b,", '"b,'),
    "line 4 of jobs.csv has 'two' in 'cpu'": CLEAN.replace("b,2", "b,two").replace("café", '"\n"'),
    "negative": CLEAN.replace("b,2", "b,-1"),
    "'inf' in 'cpu'": CLEAN.replace("b,2", "b,inf"),
    "'1e-999' in 'cpu'": CLEAN.replace("b,2", "b,1e-999"),
    "unit is unknown": CLEAN.replace("b,2", "b,2x"),
    "same decimal mark": GERMAN.replace("0,5", "0.5"),
    "among decimal commas": workbook(jobs=[["cpu", "mem"], ["0,5", "1.500"]]),
    "did you mean 'cpus'?\nIts columns are: name, cpus, mem": CLEAN.replace("cpu", "cpus"),
    "no usable row": "cpu,mem\n0,0\n,4\n",
    "a header but no rows": "name,cpu,mem\n",
    "is empty": " \n",
    "truncated gzip": gzip.compress(CLEAN.encode())[:-9],
    "damaged gzip": gzip.compress(CLEAN.encode())[:-8] + bytes(8),
    "binary file": bytes(range(256)) * 4,
    "NUL": CLEAN.replace("b", "\0"),
    "not valid utf-16": CLEAN.encode("utf-16")[:-1],
    "truncated or damaged": parquet(FRAME)[:-20],
    "damaged": SAME["xlsx"][:-200],
    "line 2 of jobs.csv is not a whole JSON object": '{"cpu": 1, "mem": 1}\n{"cpu": 1, "m',
    "line 2 of jobs.csv is not valid JSON": '[{"cpu": 1, "mem": 1},\n{"cpu": 1, "m',
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_files(cause, refusal):
    assert cause in refusal(BAD[cause], **FLAGS)


def test_a_shifted_row_is_found_without_names_too(refusal):
    assert "line 2" in refusal("name,cpu\na,1,2\n", column=2, capacity=4)
    assert "line 2" in refusal("name,cpu\nmy,job,4\nb,2\n", column=2, capacity=4)
    text = "name,cpu,note\n" + "a,1,\n" * 700 + "a,3,1,\n"
    assert "line 702 of jobs.csv has too many fields" in refusal(text, column="cpu", capacity=4)


@pytest.mark.parametrize(
    ("name", "encoding"), [("память", "cp1251"), ("größe", "mac_roman"), ("メモリ", "cp932")]
)
def test_names_in_legacy_code_pages(name, encoding, amounts):
    assert amounts(f"id,{name}\n1,0.5\n".encode(encoding), column=name) == [F(1, 2)]


def test_typed_formats_keep_every_digit(amounts):
    values = [0.1234567890123, 1e-12, 0.07]
    exact = [F(str(value)) for value in values]
    assert amounts(workbook(jobs=[[value] for value in values])) == exact
    assert amounts("\n".join(json.dumps({"v": value}) for value in values)) == exact
    assert amounts(parquet(pl.DataFrame({"v": [0.07]}, schema={"v": pl.Float32}))) == exact[2:]


def test_a_json_key_that_starts_late(read):
    trace = read('{"id": "a"}\n' * 600 + '{"gpu": 0.5}\n', column="gpu")
    assert (trace.rows.read, trace.rows.used) == (601, 1)


@given(
    st.lists(
        st.tuples(st.text(',"\n |é#x', max_size=4), st.integers(1, 99)), min_size=1, max_size=30
    ),
    st.sampled_from([8, 40, 2**22]),
    st.sampled_from(",\t|"),
)
def test_blocks_of_any_size_give_the_rows_that_were_written(rows, size, separator):
    stream, lines = io.StringIO(), []
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    writer.writerow(["name", "cpu"])
    for row in rows:
        lines.append(stream.getvalue().count("\n") + 1)
        writer.writerow(row)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(records, "BLOCK_BYTES", size)
        patch.setattr(delimited, "BLOCK_BYTES", size)
        request = Request.of({"column": "cpu"})
        found = delimited.Delimited(stream.getvalue().encode(), "jobs", request).read([1])
    assert found.cells[1].to_list() == [str(cpu) for _, cpu in rows]
    assert found.lines.tolist() == lines


@pytest.mark.parametrize(
    ("limit", "data", "cause"),
    [
        ("MAX_BYTES", b"0.5\n" * 300, "packed or unpacked"),
        ("MAX_BYTES", gzip.compress(b"0.5\n" * 300), "packed or unpacked"),
        ("FREE_BYTES", gzip.compress(b"0.5\n" * 10**5), "200 times its size"),
        ("MAX_LINE", b"0.5\n" * 300 + b"1" * 1001 + b"\n", "line 301"),
    ],
    ids=range(4),
)
def test_limits(limit, data, cause, refusal, monkeypatch):
    monkeypatch.setattr(content, limit, 1000)
    assert cause in refusal(data)


def test_a_stray_cell_far_down_a_sheet(refusal):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 0.5)
        sheet.write("XFD1048576", "x")
    assert "stray cell" in refusal(stream.getvalue())


def test_a_path_that_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv", "a\0b"):
        with pytest.raises(InputError, match="cannot read"):
            content.load(str(path))
