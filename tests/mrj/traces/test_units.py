"""The units of cells, columns and capacities, and the slips between them."""

from fractions import Fraction as F

import pytest

from mrj.traces import amount_in
from tests.mrj.traces.files import workbook
from verifier.basics.errors import InputError


def test_kubernetes_quantities(amounts):
    text = "memory\n128974848\n129e6\n129M\n128974848000m\n123Mi\n"
    assert amounts(text, capacity="1Gi") == [
        128974848,
        129 * 10**6,
        129 * 10**6,
        128974848,
        128974848,
    ]
    assert amounts("cpu\n500m\n0.5\n", capacity=4) == [F(1, 2), F(1, 2)]
    assert amounts("Job size\n16 GiB\n2 GB\n", capacity="1Ti") == [2**34, 2 * 10**9]


def test_a_capacity_is_converted_to_the_unit_in_the_column_s_name(read):
    assert read("memory_mib\n1024\n", capacity="384Gi").means()[0].value == F(1, 384)
    assert read("cpu_milli\n500\n", capacity="2000m").means()[0].value == F(1, 4)


@pytest.mark.parametrize(
    ("text", "capacity", "cause"),
    [
        ("memory\n16384\n", "384Gi", "units seem to differ"),
        ("memory\n512m\n", "4Gi", "units seem to differ"),
        ("memory_mb\n16384\n", "384Gi", "1000s or in 1024s"),
        ("cpu\n50%\n", 100, "--capacity 100%"),
        ("cpu\n4\n", "64x", "unknown unit"),
    ],
)
def test_slips_of_units(text, capacity, cause, refusal):
    assert cause in refusal(text, capacity=capacity)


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


@pytest.mark.parametrize("other", ["2Gi", "2G", "2147483648"])
def test_less_than_a_byte(other, refusal):
    message = refusal(f"pod,memory\na,512m\nb,{other}\n", capacity="8Gi")
    assert "line 2 of jobs.csv has less than one byte" in message


def test_a_cell_that_may_have_lost_its_unit(read):
    (note,) = read("memory\n2Gi\n4096\n", capacity="8Gi").notes
    assert "line 3" in note and "4096 bytes" in note
    assert not read("memory\n128974848\n129e6\n129M\n128974848000m\n123Mi\n", capacity="1Gi").notes


@pytest.mark.parametrize(
    ("cells", "capacity", "share"),
    [
        ([(0.07, 9), (0.25, "0.0%")], 1, F(16, 100)),
        ([(0.25, "0%")], "50%", F(1, 2)),
        ([(25, '0"%"')], 100, F(1, 4)),
        ([(16, '0 "GiB"')], 64, F(1, 4)),
        ([(16, '0 "GiB"')], "1Ti", F(1, 64)),
        ([(1, '0 "GiB"'), (1024, '0 "MiB"')], "4Gi", F(1, 4)),
        ([(10**6, '0,,"MB"')], "4MB", F(1, 4)),
    ],
)
def test_a_sheet_s_number_formats(cells, capacity, share, read):
    book = workbook(empty=[], jobs=[[], [], *([None, None, cell] for cell in ["v", *cells])])
    assert read(book, column="v", capacity=capacity).means()[0].value == share


def test_an_amount_in_a_column_s_own_unit(read):
    (memory,) = read("JobID|ReqMem\n1|4G\n", column="ReqMem", capacity="64G").shares
    assert [amount_in(memory, text) for text in ("16G", "16Gi", "100", "0")] == [16384] * 2 + [
        100,
        0,
    ]
    (cpu,) = read("cpu_milli\n500\n", capacity=4000).shares
    assert amount_in(cpu, "500m") == 500
    for text in ("-1", "4x", "many"):
        with pytest.raises(InputError):
            amount_in(cpu, text)
