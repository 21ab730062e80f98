"""Which columns are read: keys, formulas, and the choice where none is named."""

from fractions import Fraction as F

import polars as pl
import pytest

from mrj.traces import Survey, survey_trace
from tests.mrj.traces.files import parquet


def test_keys_inside_cells(amounts):
    python = """id,r\n1,"{'limits': {'cpu': 1}, 'cpu': 0.07, 'x': None}"\n2,\n3,"{'cpu': None}"\n"""
    assert amounts(python, column="r.cpu") == [F(7, 100)]
    assert amounts(python, column="r.limits.cpu") == [1]
    assert amounts('{"spec": {"requests": {"cpu": "70m"}}}\n') == [F(7, 100)]
    assert amounts(parquet(pl.DataFrame({"r": [{"cpu": 0.07}]})), column="r.cpu") == [F(7, 100)]


def test_formulas(amounts, refusal):
    text = "a,b,a+b,c_mib,d_gib\n2,3,7,1,1\n"
    assert amounts(text, column=["a+b", "b + a*b"], capacity=[9, 9]) == [[7], [9]]
    assert "change --capacity" in refusal(text, column="a*2", capacity=9)
    assert "different units" in refusal(text, column="c_mib+d_gib", capacity=9)


@pytest.mark.parametrize(
    "text",
    [
        "jobid,mem\n1,unlimited\n2,unlimited\n3,4G\n",
        "jobid,state\n7,done\n3,done\n",
        "priority,mem\n7,unlimited\n3,unlimited\n",
        "n,limit\n7,unlimited\n3,unlimited\n9,4G\n",
        "1\ta\n2\tb\n3\tc\n",
    ],
)
def test_a_doubtful_column_is_not_chosen(text, refusal, tmp_path):
    assert "choose with --column" in refusal(text, capacity=64)
    assert isinstance(survey_trace(tmp_path / "jobs.csv", capacity=64), Survey)


def test_the_column_that_is_chosen_is_named(read):
    assert read("job,cpus\na,4\nb,8\nc,12\n", capacity=64).notes[0].endswith("taken: cpus.")
    assert read("job,v\na,0.5\n").notes[0].endswith("taken: v.")
