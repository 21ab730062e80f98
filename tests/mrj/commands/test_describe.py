import shlex
from fractions import Fraction as F

import numpy as np
import pytest

from mrj.commands.describe import describe
from mrj.plots.distribution import distribution_figure
from mrj.plots.style import render
from mrj.traces import trace_from_array
from tests.strategies import TIMED
from verifier.buckets.sizes import Sizes


@pytest.fixture
def jobs(tmp_path):
    path = tmp_path / "my jobs.csv"
    rows = "".join(f"{n},job {n},{n},{'oops' if n == 3 else 8}\n" for n in range(1, 11))
    path.write_text("id,name,cpu cores,mem\n" + rows + "11,late,,8\n")
    return path


def test_the_figures_of_a_trace(cli, jobs):
    found = cli("describe", jobs, "--column", "cpu cores", "--capacity", 20, "--json").json
    assert (found["rows_read"], found["rows_used"], found["left_out"][0]["lines"]) == (11, 10, [12])
    assert found["columns"] == ["id", "name", "cpu cores", "mem"]
    assert found["volume_limit_exact"] == "40/11"
    (cpu,) = found["resources"]
    assert (cpu["distinct"], cpu["mean_exact"]) == (10, "11/40")
    shares = {each["level"]: F(each["share_exact"]) * 20 for each in cpu["quantiles"]}
    assert shares == {0: 1, 0.1: 1, 0.5: 5, 0.9: 9, 0.99: 10, 1: 10}


def test_the_suggested_command_works(cli, jobs):
    found = cli("describe", jobs, "--json").json
    assert [each["column"] for each in found["candidates"]] == ["id", "cpu cores", "mem"]
    assert "line 4" in found["candidates"][2]["problem"]
    words = shlex.split(found["suggestion"])
    assert words[3:] == ["--column", "cpu cores", "--capacity", "16"]
    assert "11 read, 10 used, 1 left out" in cli(*words[1:]).text
    assert cli("describe", jobs, "--plot", jobs.with_suffix(".png")).refused("--column")


def test_a_lone_column_is_described_if_it_holds_shares(tmp_path):
    path = tmp_path / "sizes.txt"
    path.write_text("0.5\n0.50\n1\n")
    assert (describe(path).volume_limit, describe(path).resources[0].distinct) == (F(3, 2), 2)
    path.write_text("5\n3\n")
    assert describe(path).suggestion.endswith("--column 1 --capacity 8")


def test_an_expression(cli):
    found = describe("product(uniform,triangular(0,0,1))")
    assert found.volume_limit == 2 and [each.mean for each in found.resources] == [F(1, 2), F(1, 3)]
    for quantile in found.resources[1].quantiles[1:-1]:
        assert quantile.share == pytest.approx(1 - (1 - quantile.level) ** 0.5, abs=0.005)
    assert "seeded sample" in cli("describe", "uniform").text


def test_the_plot_is_written(cli, tmp_path):
    assert cli("describe", "uniform", "--plot", tmp_path / "law.svg").code == 0
    assert "sample of 200,000" in (tmp_path / "law.svg").read_text()


@pytest.mark.parametrize("grid", [(1,), (300, 7), (2, 3, 4, 5)])
def test_the_figure_shows_every_job_and_every_edge(grid):
    shares = np.random.default_rng(0).random((50, len(grid))) / 100
    shares[:, 1:2] = 0
    figure = distribution_figure(trace_from_array(shares), grid)
    histogram = figure.axes[0]
    assert histogram.get_xscale() == "log"
    assert histogram.patches[0].get_data().values.sum() == pytest.approx(1)
    assert len(histogram.collections[0].get_segments()) == grid[0]
    assert render(figure, "svg").startswith(b"<?xml")


def test_the_figure_shows_the_work_and_sizes_of_any_kind():
    trace = trace_from_array([[0.25, 1], [0.6, 3]], run_time=2)
    figure = distribution_figure(trace, Sizes((10,), ((3,), (7,))))
    jobs, work, rounded = (line.get_data() for line in figure.axes[1].lines)
    assert [np.interp(0.5, *line) for line in (jobs, work)] == pytest.approx([0.5, 0.25])
    assert [list(part) for part in rounded] == [[0, 0.3, 0.7, 1], [0, 0.5, 1, 1]]


def test_run_times_and_servers(cli):
    found = cli("describe", TIMED, "--servers", 3, "--json").json
    assert found["resources"][0]["work_mean_exact"] == "5/6"
    assert (found["pooled_limit"], found["volume_limit_per_hour"]) == (3.6, None)
    assert [(shape["capacity"], shape["count"]) for shape in found["shapes"]] == [([1], 3)]


def test_the_suggestion_keeps_the_other_flags(cli, tmp_path):
    path = tmp_path / "jobs.csv"
    path.write_text("gpus,cpu_ms,cpus\n1,60000,4\n2,30000,3\n")
    flags = ["--run-time", "cpu_ms", "--timed", "--servers", 2]
    words = shlex.split(cli("describe", path, *flags, "--json").json["suggestion"])
    assert words[3:5] == ["--column", "cpus"] and "45 seconds" in cli(*words[1:]).text
