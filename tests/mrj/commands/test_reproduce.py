from pathlib import Path

import pytest

BRIEF = ("--quick", "--jobs", 500, "--workers", 1)


def test_a_figure_has_its_image_its_data_and_its_certified_boundaries(cli, tmp_path):
    points = tmp_path / "points.csv"
    points.write_text("workload,policy,rate,mean_response\nuniform,Best-Fit,1,3\n")
    words = ("reproduce", 2, *BRIEF, "--published", points, "-o", tmp_path / "out")
    answer = cli(*words, "--json").json
    (figure,), (deviation,) = answer["figures"], answer["deviations"]
    assert [(line["name"], line.get("max_rate_exact")) for line in figure["lines"]] == [
        ("2J 64-EMW-B", "128/65"),  # 2K/(K + 1)
        *((name, None) for name in ("FCFS", "First-Fit", "Best-Fit", "LSF")),
    ]
    assert figure["lines"][0]["sufficient"]
    assert deviation["deviation"] == pytest.approx(deviation["simulated"] / 3 - 1)
    assert (tmp_path / "out/figure-2-quick.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "out/figure-2-quick.csv").read_text().count("\n") == figure["points"] + 1

    again = cli(*words).text
    assert f"{figure['points']} {figure['points']}" in again
    assert "largest-first" in again
    assert "uniform Best-Fit 1" in again


def test_the_trace_loses_its_largest_tenth(cli, tmp_path):
    trace = tmp_path / "borg.csv"
    trace.write_text("c,m\n" + "0.01,0.02\n" * 9 + "0.9,0.8\n")
    columns = ("--column", "c", "--column", "m")
    answer = cli(
        "reproduce", "7b", *BRIEF, "--trace", trace, *columns, "-o", tmp_path, "--json"
    ).json
    # What is left fills the server, so one job runs at a time.
    lines = answer["figures"][0]["lines"]
    assert [line["max_rate"] for line in lines if line["max_rate"]] == [1, 1]
    assert "10 read, 9 used" in " ".join(answer["notes"])


def test_a_foreign_file_stops_every_figure_before_any_work(cli, tmp_path):
    (tmp_path / "figure-6-quick.csv").write_text("mine\n")
    assert cli("reproduce", *BRIEF, "-o", tmp_path).refused("figure-6-quick.csv", "not a sweep")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine\n"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("8", "no figure '8'"),
        ("7", "--trace"),
        ("2 --trace borg.csv", "Figure 7"),
        ("7 --trace absent.csv", "absent.csv"),
        ("2 --published absent.csv", "absent.csv"),
        ("2 --jobs 5", "--jobs"),
        ("7 --trace borg.csv --column cpus", "twice"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, tmp_path, words, cause):
    assert cli("reproduce", *words.split(), "-o", tmp_path / "out").refused(cause)
    assert not list(tmp_path.iterdir())


def test_a_figure_that_was_saved_with_the_default_ties_opens_whole(cli, tmp_path):
    stored = Path(__file__).parents[1] / "stored" / "figure-6-quick.csv"
    copy = tmp_path / stored.name
    copy.write_bytes(stored.read_bytes())
    answer = cli("reproduce", 6, "--quick", "--jobs", 200, "-o", tmp_path, "--json").json
    (figure,) = answer["figures"]
    assert figure["resumed"] == figure["points"] and copy.read_bytes() == stored.read_bytes()
    assert "default tie rule" in answer["notes"][1]
