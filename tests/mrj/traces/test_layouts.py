"""Padded tables, preambles and JSON: what a file shows is what is read."""

from fractions import Fraction as F

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrj.traces import read_rows, trace_from_array
from mrj.traces.formats import delimited, open_table, records
from mrj.traces.request import Request
from tests.mrj.traces.files import parquet
from verifier.basics.errors import InputError

CPUS = {"column": "cpus", "capacity": 64}
WORDS = st.lists(st.sampled_from(["cpus", "mem", "name", "-c", "8", "x"]), min_size=1, max_size=3)


@given(
    st.lists(WORDS.map(" ".join), min_size=1, max_size=5), st.sampled_from("|,;\t"), st.booleans()
)
def test_words_in_cells_and_the_column_asked_for_leave_the_layout(
    tmp_path_factory, notes, mark, headed
):
    rows = [[f"j{n}", f"run {note}", str(n + 2), note + "!"] for n, note in enumerate(notes)]
    path = tmp_path_factory.mktemp("words") / "jobs"
    names = ["job", "name", "cpus", "note"]
    path.write_text("\n".join(map(mark.join, [names] * headed + rows)))
    for column in ([], ["cpus"], ["mem"], ["3"], ["x", "name"]):
        table = open_table(str(path), Request.of({"column": column}), ())
        assert (table.has_header, table.sample) == (headed, rows)


@pytest.mark.parametrize(
    "above", ["Rows,3\nCores,64\n", "Report,March\nRows,3\n\n", "Cluster report,March\n", "cpus\n"]
)
@pytest.mark.parametrize("column", ["cpus", 2])
def test_a_preamble_as_wide_as_the_table(above, column, amounts):
    assert amounts(above + "job,cpus\na,4\nb,8\nc,2\nd,1\n", column=column, capacity=8) == [
        4,
        8,
        2,
        1,
    ]


def test_a_faulty_first_job_is_not_the_header(refusal):
    assert "line 2" in refusal("job,cpus\na,many\nb,8\n", **CPUS)
    assert "--header 1" in refusal("job,v\na,many\nb,8\n", column="v", capacity=8)


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["a", "", "my 2 jobs", "é"]),
            st.integers(1, 20000),
            st.sampled_from(["x", "", "(Not avail, 5 more)"]),
        ),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from(["<<<", ">><", "<><", ">>>"]),
    st.sampled_from([1, 3]),
)
def test_padded_tables(tmp_path_factory, jobs, sides, gap):
    rows = [("JOB", "NAME", "CPUS", "REASON"), *((f"j{n}", *job) for n, job in enumerate(jobs))]
    sizes = list(zip("<" + sides, (4, 10, 6, 20), strict=True))
    lines = [
        (" " * gap).join(
            f"{cell:{side}{size}}" for cell, (side, size) in zip(row, sizes, strict=True)
        )
        for row in rows
    ]
    path = tmp_path_factory.mktemp("padded") / "jobs"
    path.write_text("\n".join(line.rstrip() for line in lines))
    table = open_table(str(path), Request(), ())
    (position,) = table.find("CPUS")
    assert table.read([position]).cells[position].to_list() == [str(job[1]) for job in jobs]


@pytest.mark.parametrize(
    "text",
    [
        "NAME   NOMINATED NODE   CPUS   READINESS GATES\na      <none>           4      <none>\n"
        "b      <none>           8      <none>\n",
        "Sat Mar  2 08:00:00 2024\nJOBID  NAME  CPUS\n1      a b   4\n2            8\n",
        "Job ID    Name      CPUS\n--------- --------- ----\n1.head    my job       4\n"
        "2.head    x            8\n",
        "  name  cpus\n0    a     4\n1    b     8\n",
        "-- Schedd: head : <h:9618?... @ 03/02/24 08:00:00\nOWNER  CMD     CPUS\nu      a b c   4\n"
        "v      d       8\n",
        'job     cpus\n"a b"   4\n"c"     "8"\n',
    ],
    ids=range(6),
)
def test_padded_tables_as_programs_print_them(text, amounts):
    assert amounts(text, **CPUS) == [4, 8]


def test_padded_tables_with_no_header(amounts, refusal):
    text = "1201  RUNNING   4  node01\n1202  PENDING   8  (ReqNodeNotAvail, Reserved for 2 days)\n"
    assert amounts(text, column=3, capacity=8) == [4, 8]
    for text in ("web-1  1,2\nweb-2  4\n", "web-1  1,2\nweb-2  2,2\n"):
        assert "--sum-lists" in refusal(text, column=2, capacity=8)
        assert amounts(text, column=2, capacity=8, sum_lists=True) == [3, 4]


def test_a_word_in_an_unused_column_of_numbers_makes_no_header(amounts):
    assert amounts("1,unlimited,4\n2,60,8\n3,90,2\n", column=3, capacity=8) == [4, 8, 2]
    assert amounts("v,{x} k=1\n4,1\n8,2\n", column="v", capacity=8) == [4, 8]
    assert amounts("v,2023,2024\n4,1,1\n8,2,2\n", column="v", capacity=8) == [4, 8]


def test_a_padded_row_that_is_pushed_out_of_line(amounts, refusal):
    text = "NAME  CPUS  NOTE\n" + "a     4     x y\n" * 3
    assert amounts(text + "a-long-name 8 x\n", **CPUS) == [4, 4, 4, 8]
    assert "line 5" in refusal(text + "a-long-name 2 8 x\n", **CPUS)


@pytest.mark.parametrize("text", ["[0.5, 0.25]", "[[0.5],\n[0.25]]", '[{"v": 0.5}, {"V": "25%"}]'])
def test_json_arrays(text, amounts):
    assert amounts(text, column=1) == [F(1, 2), F(1, 4)]


def test_text_that_looks_like_zlib_at_any_block(amounts, monkeypatch):
    for module in (records, delimited):
        monkeypatch.setattr(module, "BLOCK_BYTES", 8)
    assert amounts("name,cpus\n" + "x^2,4\n" * 9, **CPUS) == [4] * 9
    assert amounts("x^2   cpus\nx^3   4\n", **CPUS) == [4]


def test_columns_that_are_not_in_use(amounts):
    frame = pl.DataFrame(
        {
            "raw": [b"\xff", b""],
            "deep": [{"a": {"b": [b"x"]}}, None],
            "lists": [[{"a": b"x"}], []],
            "cpus": [4, 8],
            "none": [None, None],
        }
    )
    assert amounts(parquet(frame), **CPUS) == [4, 8]
    frame = frame.with_columns(odd=pl.Series([object(), object()], dtype=pl.Object))
    assert trace_from_array(frame, **CPUS).rows.used == 2


@pytest.mark.parametrize(
    ("text", "width", "rows"),
    [
        ("size\n0,25\n1\n", 1, [("0.25",), ("1",)]),
        ("1/3\n1\n", 1, [("1/3",), ("1",)]),
        ("size\n1/4\n1/3\n1\n", 1, [("1/4",), ("1/3",), ("1",)]),
        ("0.1,0.25\n", 1, [("0.1",), ("0.25",)]),
        ("4,16\n8,32\n", 2, [("4", "16"), ("8", "32")]),
        ("name;cpu;memory_gib\ns;500m;1,5\nl;8;1 Ti\n", 2, [("500m", "1.5GiB"), ("8", "1Ti")]),
    ],
)
def test_a_small_table_of_amounts(text, width, rows, tmp_path):
    (tmp_path / "sizes").write_text(text)
    assert read_rows(tmp_path / "sizes", width) == rows
    with pytest.raises(InputError):
        read_rows(tmp_path / "sizes", 3)
