"""Every example in the README, the docs, the help and examples/ is run."""

import doctest
import re
import runpy
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import mrj

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = sorted(path.stem for path in (ROOT / "mrj" / "commands").glob("[a-z]*"))


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pages_with("console")
def test_shell_sessions_print_what_is_shown(page, cli):
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, _, shown = step.replace("\\\n", "").partition("\n")
        program, *words = shlex.split(command)
        run = cli(*words)
        assert program == "mrj" and (run.code != 2 or shown.startswith("mrj:")), run.err
        rest = " ".join((run.out + run.err).split())
        for passage in (" ".join(part.split()) for part in shown.split("...")):
            assert passage in rest, command
            rest = rest[rest.index(passage) + len(passage) :]


@pages_with("pycon")
def test_python_sessions_print_what_is_shown(page):
    test = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert attempted and not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_source_files_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [page.parent / link for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    files = [
        ROOT / name
        for name in re.findall(r"`((?:mrj|sim|verifier|proofs_checks|tests)/[\w/.]*)`", text)
    ]
    assert [path for path in links + files if not path.exists()] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_is_public_and_its_help_examples_run(name, cli):
    assert callable(getattr(mrj, name))
    help_page = cli(name.replace("_", "-"), "--help")
    for example in import_module(f"mrj.commands.{name}").EXAMPLES:
        assert example in help_page.out
        run = cli(*shlex.split(example)[1:])
        assert run.code == 0 and run.out, run.err


@pytest.fixture
def script(capsys):
    def printed(name):
        runpy.run_path(f"examples/{name}.py", run_name="__main__")
        return capsys.readouterr().out

    return printed


def test_the_example_of_the_minimal_k(script):
    printed = script("minimal_k")
    assert re.findall(r"K = (\d+) is enough", printed) == ["6", "23", "50"]
    assert "Impossible" in printed


def test_the_example_s_simulation_brackets_its_prediction(script):
    printed = script("predict_and_simulate")
    _, predicted, low, high, preemptions = map(float, re.findall(r"\d[\d.]*", printed))
    assert low <= predicted <= high and preemptions == 0


def test_the_example_s_larger_servers_carry_more_and_keep_below_their_volume(script):
    found = re.findall(r"(\d+) CPUs and (\d+) GiB.* rate ([\d.]+)", script("size_a_server"))
    table = np.array(found, float)
    capacities, rates = table[:, :2], table[:, 2]
    means = np.loadtxt("examples/jobs.csv", delimiter=",", skiprows=1, usecols=(1, 2)).mean(axis=0)
    assert 1 < rates[0] < rates[1] < rates[2]
    assert (rates < (capacities / means).min(axis=1)).all()


def test_the_example_files_are_what_their_scripts_make(script):
    assert script("make_trace") == Path("examples/jobs.csv").read_text()
    logs = [Path("examples", f"synthetic-{name}.txt") for name in ("sacct", "sinfo")]
    for path in logs:
        path.unlink()
    script("make_log")
    assert all(path.read_text() == (ROOT / path).read_text() for path in logs)
