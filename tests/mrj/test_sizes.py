from fractions import Fraction as F

import pytest

import mrj
from tests.strategies import SYMTRI


def test_sizes_are_read_in_every_form(tmp_path):
    (tmp_path / "jobs.csv").write_text("cpus,mem\n1,2Gi\n2,8Gi\n4,16Gi\n")
    (tmp_path / "sizes.csv").write_text("cpus,mem\n2,8Gi\n4,16Gi\n")
    flags = {"column": ["cpus", "mem"], "capacity": [4, "16Gi"]}
    forms = ["(2,8Gi),(4,16Gi)", "0.5,1/2;1,1", [(0.5, 0.5), (1, 1)], tmp_path / "sizes.csv"]
    for sizes in forms:
        result = mrj.capacity(tmp_path / "jobs.csv", sizes=sizes, **flags)
        assert (result.max_rate, result.types, result.K) == (F(3, 2), 2, None)
        assert result.as_dict()["sizes"] == [[0.5, 0.5], [1, 1]]
    assert mrj.capacity("uniform", sizes="1,0.5").max_rate == F(4, 3)


@pytest.mark.parametrize(
    "sizes, causes",
    [
        ("0.3,0.45", ["0.45", "uncovered"]),
        ("0.1,0.5", ["0.1", "no job takes"]),
        ("0.5,1.5", ["1.5", "larger than the server"]),
        ("0.5,1/2", ["twice"]),
        ("0,0.5", ["above 0"]),
        ("(0.5,0.5),(1,1)", ["one number for each"]),
        ("0.5,x", ["'x'"]),
        ("", ["empty"]),
        ("absent.csv", ["absent.csv"]),
    ],
)
def test_unsound_sizes_are_named(cli, sizes, causes):
    assert cli("capacity", SYMTRI, "--sizes", sizes).refused(*causes)


def test_printed_sizes_can_be_given_back():
    assert "1/3, 2/3." in str(mrj.capacity("discrete([1/3,2/3])", types=2))
