"""Times as they are written. The expected values come from the standard library or by hand."""

import io
import random
from datetime import UTC, date, datetime, time, timedelta, timezone
from fractions import Fraction

import fastexcel
import polars as pl
import pytest
import xlsxwriter

from mrj.traces.times import (
    Hints,
    TimeError,
    read_durations,
    read_instant_columns,
)
from verifier.basics.errors import InputError

EIGHT = 1709366400
"""2024-03-02 08:00:00 UTC."""


def exact(times):
    pairs = zip(times.values.tolist(), times.missing, strict=True)
    return [None if missing else Fraction(value, times.per_second) for value, missing in pairs]


def durations(*cells, **hints):
    return exact(read_durations(pl.Series(cells), Hints(**hints)))


def read_instants(series, hints=None):
    return read_instant_columns([(series, hints or Hints())])[0]


def instants(*cells, **hints):
    return exact(read_instants(pl.Series(cells), Hints(**hints)))


SPANS = {
    "35:45.828": "2145.828",
    "30:00": 1800,
    "01:02:03": 3723,
    "2-12": 216000,
    "2-12:30": 217800,
    "416-16:00:00": 36_000_000,
    "120:00:01": 432001,
    "3+01:02:03": 262923,
    "1.02:03:04.5": "93784.5",
    "0 days 01:02:03.000001": "3723.000001",
    "2 days, 1:02:03": 176523,
    "1h30m": 5400,
    "1d 2h 3min 4s": 93784,
    "1,5 h": 5400,
    "250ms": "1/4",
    "7µs": "7e-6",
    "123 second(s)": 123,
    "3600000000000 nanoseconds": 3600,
    "PT1H30M": 5400,
    "P1DT0.5S": "86400.5",
    "P2W": 1209600,
    " 00:00:01,5 ": "3/2",
    '="01:02:03"': 3723,
    "0": 0,
}


def test_spans_alone_and_together():
    expected = [Fraction(value) for value in SPANS.values()]
    assert [durations(cell)[0] for cell in SPANS] == expected
    assert durations(*SPANS) == expected


def test_what_means_no_value():
    words = [
        "Unknown",
        "None",
        "Partition_Limit",
        "UNLIMITED",
        "INVALID",
        "NaT",
        "-/-",
        "-1",
        "-0.5",
        "-00:00:05",
    ]
    cells = [*words, "", None, "-1 days +23:59:00", "4294967295", "9223372036854775807"]
    assert durations("5", *cells) == [5] + [None] * len(cells)
    never = ["0", "-1", "0000-00-00 00:00:00", "0001-01-01T00:00:00Z", "Thu Jan  1 01:00:00 1970"]
    assert instants("2024-03-02 08:00", *never) == [EIGHT] + [None] * len(never)
    assert instants(0, EIGHT) == [None, EIGHT]
    assert instants(0, 7) == [0, 7]
    assert instants(0, 7, zero_is_missing=True) == [None, 7]


def test_numbers_keep_every_digit():
    cells = ["0.30000000000000004", "123456.78901234567", "1e-20", "2.5E3", "1,234.5", ".5"]
    assert durations(*cells) == [Fraction(cell.replace(",", "")) for cell in cells]
    assert durations(0.07, 1e-7, float("nan")) == [Fraction("0.07"), Fraction("1e-7"), None]
    assert durations("1,5", "1.234", "-1.5") == [Fraction(3, 2), 1234, None]
    assert durations("1,234", decimal=",") == durations("1.234") == durations(1.234, decimal=",")


@pytest.mark.parametrize(
    ("hints", "seconds"),
    [
        ({"name": "runtime"}, 90),
        ({"name": "min_runtime"}, 90),
        ({"name": "ElapsedRaw", "time_unit": "ms"}, 90),
        ({"name": "TimelimitRaw"}, 5400),
        ({"name": "durationMs", "time_unit": "h"}, "0.09"),
        ({"name": "Run time (hours)"}, 324000),
        ({"name": "run", "time_unit": "us"}, "0.00009"),
        ({"name": "run_s", "time_unit": "ms,Run S=min"}, 5400),
        ({"name": "limit", "format_unit": "min", "time_unit": "s"}, 5400),
    ],
)
def test_the_unit_of_plain_numbers(hints, seconds):
    assert durations("90", **hints) == durations(90, **hints) == [Fraction(seconds)]


def test_notes_say_what_was_assumed():
    def notes(cell, **hints):
        return " ".join(read_instants(pl.Series([cell]), Hints(**hints)).notes)

    assert "seconds; --time-unit" in notes(5)
    assert "microseconds, as its name says" in notes(5, name="t_us")
    assert "milliseconds since 1970" in notes(EIGHT * 1000)
    assert "one day" in notes("08:00:00")
    assert durations("1:30", name="Wall (hh:mm)") == durations("1:30", time_unit="h") == [5400]


@pytest.mark.parametrize(
    ("cell", "zoned"),
    [
        ("2024-03-02T08:00:00", False),
        ("2024-03-02T08:00:00Z", True),
        ("2024-03-02T09:00:00.000+01:00", True),
        ("2024-03-02 02:30-0530", True),
        ("2024-03-02 08:00:00 +0000 UTC", True),
        ("2024/3/2 8:00", False),
        ("20240302T080000Z", True),
        ("20240302080000", False),
        ("Sat Mar  2 08:00:00 2024", False),
        ("Sat Mar  2 09:00:00 CET 2024", True),
        ("Sat, 02 Mar 2024 08:00:00 GMT", True),
        ("March 2, 2024 at 8:00\u202fAM", False),
        ("02/Mar/2024:03:00:00 -0500", True),
        ("1709366400", True),
        ("1709366400000", True),
        ("1709366400000000000", True),
        ("1.7093664e9", True),
    ],
)
def test_one_instant_in_many_spellings(cell, zoned):
    times = read_instants(pl.Series([cell]))
    assert (exact(times), times.dated, times.zoned) == ([EIGHT], True, zoned)
    assert times.moment(times.values[0]) == datetime(2024, 3, 2, 8, tzinfo=UTC if zoned else None)


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d %H:%M:%S%z", "%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S", "%c", "%d %B %Y %X"],
)
def test_random_dates_agree_with_the_standard_library(spelling):
    draw = random.Random(1)
    seconds = [draw.randrange(10**9, 4 * 10**9) for _ in range(500)]
    zones = [timezone(timedelta(minutes=m)) for m in (0, 345, -480)] if "z" in spelling else [UTC]
    cells = [datetime.fromtimestamp(t, draw.choice(zones)).strftime(spelling) for t in seconds]
    assert instants(*cells) == seconds


def test_fractions_of_any_length():
    cells = ["2024-03-02 08:00:00.6805900", "2024-03-02 08:00:00.000000000001", "2024-03-02 08:00"]
    assert instants(*cells) == [EIGHT + Fraction(part) for part in ("0.68059", "1e-12", 0)]


def test_epoch_times_and_offsets():
    assert instants(EIGHT, EIGHT * 1000 + 1) == [EIGHT, EIGHT + Fraction(1, 1000)]
    assert instants(EIGHT, time_unit="min") == [EIGHT]
    assert instants(EIGHT, name="t", time_unit="ms,t=s") == [EIGHT]
    assert instants(EIGHT, name="t", time_unit="ms,t=ms") == [Fraction(EIGHT, 1000)]
    assert instants(0, 600_000_000, 10**12, time_unit="us") == [0, 600, 10**6]


def test_the_date_order_is_settled_by_a_cell_a_column_or_a_hint():
    assert instants("02/03/2024 08:00", "13/03/2024")[0] == EIGHT
    assert instants("03/02/2024 08:00", "03/13/2024")[0] == EIGHT
    assert instants("3/2/24 8:00", date_order="mdy") == [EIGHT]
    columns = [(pl.Series([cell]), Hints()) for cell in ("02/03/2024 08:00", "14/03/2024 08:00")]
    start, end = read_instant_columns(columns)
    assert exact(end.since(start)) == [12 * 86400]
    assert exact(start.since(end)) == [-12 * 86400]


def test_columns_on_different_clocks_are_refused():
    for other in ("2024-03-02T09:00:00Z", "3600"):
        columns = [(pl.Series([cell]), Hints()) for cell in ("2024-03-02T08:00:00", other)]
        with pytest.raises(TimeError, match="in the same way"):
            read_instant_columns(columns)


def test_stored_types():
    moment = datetime(2024, 3, 2, 8, 0, 0, 250_000)
    for unit in ("ms", "us", "ns"):
        cells = pl.Series([moment, None], dtype=pl.Datetime(unit))
        assert exact(read_instants(cells)) == [EIGHT + Fraction(1, 4), None]
    berlin = read_instants(cells.dt.replace_time_zone("Europe/Berlin"))
    assert berlin.zoned and exact(berlin)[0] == EIGHT - 3600 + Fraction(1, 4)
    assert instants(date(2024, 3, 2)) == [EIGHT - 8 * 3600]
    assert durations(timedelta(hours=30), timedelta(seconds=-1)) == [108000, None]
    assert durations(time(1, 2, 3)) == [3723]


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_spreadsheets_durations(from_1904):
    seconds = [0, 3723.5, 36 * 3600, 58 * 86400, 61 * 86400 + 1, 400 * 86400]
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"date_1904": from_1904}) as book:
        style = book.add_format({"num_format": "[h]:mm:ss"})
        book.add_worksheet().write_column(0, 0, [span / 86400 for span in seconds], style)
    sheet = fastexcel.read_excel(stream.getvalue()).load_sheet(0, header_row=None, dtypes="string")
    assert exact(read_durations(sheet.to_polars().to_series())) == seconds


@pytest.mark.parametrize(
    ("read", "cells", "hints", "row", "words"),
    [
        (durations, ["5", "soon", "later"], {}, 1, "not a time"),
        (durations, ["1:00:00", "1:60:00"], {}, 1, "minutes are not below 60"),
        (durations, ["1-24:00:00"], {}, 0, "hours are not below 24"),
        (durations, ["P1M"], {}, 0, "not a time"),
        (durations, ["1m1h"], {}, 0, "not a time"),
        (durations, ["1,500 ms"], {}, 0, "comma"),
        (durations, ["1:00:00", "30"], {}, 1, "--time-unit"),
        (durations, ["7", "1,234"], {}, 1, "--decimal"),
        (durations, ["1.234"], {"commas_likely": True}, 0, "--decimal"),
        (durations, ["1.5", "2.5", "1,5"], {}, 2, "--decimal"),
        (durations, ["1e30"], {}, 0, "1000 years"),
        (durations, ["1e999999"], {}, 0, "exponent"),
        (durations, ["1", "1" * 200], {}, 1, "100 characters"),
        (durations, [datetime(2024, 3, 2)], {}, 0, "--start-time"),
        (durations, ["1900-02-28 12:00:00"], {}, 0, "59 and 60 days"),
        (instants, ["01/01/2020", "02/11/2020 17:01:16"], {}, 1, "--date-order"),
        (instants, ["25/03/24"], {}, 0, "--date-order ymd"),
        (instants, ["13/01/2020", "14/01/2020", "01/15/2020"], {}, 2, "day first"),
        (instants, ["13/01/2020"], {"date_order": "mdy"}, 0, "month first"),
        (instants, ["2024-02-29", "2023-02-29"], {}, 1, "calendar"),
        (instants, ["2024-03-02 24:00:01"], {}, 0, "time of day"),
        (instants, ["2024-03-02 13:00 PM"], {}, 0, "AM or PM"),
        (instants, ["2024-03-02 08:00+15:00"], {}, 0, "offset"),
        (instants, ["0224-03-02"], {}, 0, "year"),
        (instants, ["2024-03-02 08:00Z", "2024-03-02 08:00"], {}, 1, "zone"),
        (instants, ["2024-03-02", "17"], {}, 1, "not a date"),
        (instants, ["Mar  2 08:00"], {}, 0, "no year"),
        (instants, [EIGHT, EIGHT, 17], {}, 2, "not an epoch time"),
        (instants, [EIGHT], {"name": "t", "time_unit": "ms"}, 0, "'ms,t=s'"),
        (instants, [20240302], {}, 0, "date or an offset"),
        (instants, [45353.0, 45353.25], {}, 1, "--time-unit d"),
        (instants, ["23:50:00", "00:10:00"], {}, 1, "midnight"),
        (instants, ["08:30"], {}, 0, "--time-unit h"),
    ],
)
def test_refusals_name_the_row_and_the_mend(read, cells, hints, row, words):
    with pytest.raises(TimeError) as caught:
        read(*cells, **hints)
    assert caught.value.row == row
    assert words in caught.value.problem


def test_long_columns_whose_last_cell_differs():
    cells = ["00:00:01"] * 70_000
    assert durations(*cells, "0.5s")[-2:] == [1, Fraction(1, 2)]
    with pytest.raises(TimeError) as caught:
        durations(*cells, "x")
    assert caught.value.row == 70_000


def test_any_input_gives_times_or_an_input_error():
    draw = random.Random(2)
    seeds = [*SPANS, "2024-03-02T09:00:00.5+01:00", "02/11/20 5:01 PM", "Sat Mar  2 08:00:00 2024"]
    seeds += ["1709366400", "1899-12-31 01:02:03", "20240302080000", "1,234.5e-3", "1970-01-01", ""]
    pieces = [*"0123456789:-+.,/ TZe\0\né１", "", "", "9" * 19, "0" * 25]

    def cell():
        text = draw.choice(seeds)
        for _ in range(draw.choice([0, 0, 1, 2])):
            at = draw.randint(0, len(text))
            text = text[:at] + draw.choice(pieces) + text[at + draw.randint(0, 1) :]
        return text

    types = [pl.Int64, pl.Float64, pl.Duration("ms"), pl.Datetime("ms"), pl.Datetime("ns", "UTC")]
    read = 0
    for _ in range(1000):
        series = pl.Series([cell() for _ in range(draw.randint(0, 3))], dtype=pl.String)
        if draw.random() < 0.2:
            wholes = [draw.choice([-1, 1]) * (2 ** draw.randrange(64) - 1) for _ in series]
            series = pl.Series(wholes, dtype=pl.Int64).cast(draw.choice(types))
        hints = Hints("t", draw.choice([None, None, "ns", "h"]), decimal=draw.choice([None, ","]))
        try:
            times = draw.choice([read_durations, read_instants])(series, hints)
        except InputError:
            continue
        read += 1
        assert len(times.values) == len(times.seconds) == len(series)
        assert not times.values[times.missing].any()
        assert all(times.moment(value) if times.dated else value >= 0 for value in times.values)
    assert 300 < read < 900
