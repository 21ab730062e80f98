from fractions import Fraction

import pytest

from proofs_checks.figures import experiment
from proofs_checks.figures.catalogue import BORG, FIGURES
from proofs_checks.figures.experiment import Drawn
from proofs_checks.figures.published import deviations, median_size, read_published
from sim.sweep.backends import Backend
from sim.sweep.curves import Curve, Mean
from sim.sweep.plan import Plan
from sim.sweep.runner import complete
from verifier.basics.errors import InputError
from verifier.stability.ends import volume_limit
from verifier.workloads.expression import parse

PANELS = [panel for figure in FIGURES.values() for panel in figure if panel.workload not in BORG]


def line(workload, name, means):
    points = tuple(Mean(rate, None, "stable", value, None) for rate, value in means.items())
    return Drawn("1", name, None, False, Curve(workload, name, points))


def test_a_load_axis_ends_at_lemma_7s_limit():
    for panel in (panel for panel in PANELS if panel.boundary):
        assert float(volume_limit(parse(panel.workload))) == pytest.approx(panel.boundary)


def test_every_published_point_is_simulated(shared):
    published = read_published(shared("published/mean_response.csv"))
    lines = [
        line(panel.workload, series.name, dict.fromkeys(map(float, series.values()), 1))
        for panel in PANELS
        for series in panel.series
    ]
    comparable = [mean for means in published.values() for mean in means.values() if mean <= 100]
    assert len(deviations(published, lines)) == len(comparable) > 300


def test_each_reading_is_that_of_the_published_runs(shared):
    # The text's Best-Fit and 8-MW are off by far more than this allows for ties and chance.
    published = read_published(shared("published/mean_response.csv"))
    rate = Fraction(6, 5)
    for panel in (FIGURES[2][0], FIGURES[4][0]):
        laws = experiment.read_workloads([panel], None, ["cpus", "memory"])
        runs = experiment.make_plan([panel], laws, 200_000, 0, quick=False).runs
        rows = complete(Plan(tuple(r for r in runs if r.rate == rate)), None, Backend(1)).rows
        found = deviations(published, experiment.drawn(panel, laws[panel.workload], rows))
        assert len(found) == len(panel.series)
        assert max(point.size for point in found) < 0.12


def test_deviations_skip_large_values_and_keep_unstable_runs(tmp_path):
    path = tmp_path / "points.csv"
    rows = ["1,uniform,FCFS,4", "1.1,uniform,FCFS,50", "1.2,uniform,FCFS,101", ",,,"]
    path.write_text("\r\n".join(["\ufeffRate, workload,policy,mean_response", *rows]))
    ours = line("uniform", "FCFS", {1: 5, 1.1: None, 1.2: 90, 1.3: 200})
    found = deviations(read_published(path), [ours, ours])
    assert [point.deviation for point in found] == [0.25, None]
    assert median_size(found[:1]) == 0.25


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "columns"),
        ("a,b\n", "columns"),
        ("workload,policy,rate,mean_response\nuniform,FCFS,1,nan\n", "line 2"),
        ("workload,policy,rate,mean_response\nuniform,FCFS,1,2\nuniform,FCFS\n", "line 3"),
    ],
)
def test_a_bad_published_file_is_refused(tmp_path, content, cause):
    (tmp_path / "points.csv").write_text(content)
    with pytest.raises(InputError, match=cause):
        read_published(tmp_path / "points.csv")
