import mrj
from tests.strategies import SYMTRI

CLASSES = "discrete([(0.1,0.2), (0.12,0.25), (0.5,0.1), (0.45,0.5)], weights=[4,4,1,1])"


def test_the_sizes_are_certified_and_can_be_given_back(cli, tmp_path):
    proof, saved = tmp_path / "proof.json", tmp_path / "sizes.csv"
    run = cli("min-types", CLASSES, "--rate", 3, "--certificate", proof, "-o", saved, "--json")
    found = run.json
    assert (run.code, found["verdict"], found["K"]) == (0, "found", None)
    assert (found["types"], found["least_types"], found["proved_minimal"]) == (2, 2, True)
    assert saved.read_text() == "3/25,1/4\n1/2,1/2\n"
    assert cli("check", proof).code == 0
    again = cli("verify", CLASSES, "--rate", 3, "--sizes", saved, "--json").json
    assert (again["sizes"], again["max_rate"]) == (found["sizes"], found["max_rate"])


def test_fewest_is_said_only_with_a_proof():
    # Two sizes carry every rate below 4/3, and the bound is a tick too coarse to see the tie.
    tie, clear = (mrj.min_types("uniform", rate=rate) for rate in ("4/3", 1.3))
    assert (tie.types, tie.least_types, tie.proved_minimal) == (3, 2, False)
    assert "fewest" not in str(tie) and "at least 2" in str(tie)
    assert clear.proved_minimal and "proved to be the fewest" in str(clear)


def test_an_impossible_rate_gets_its_proof(cli, tmp_path):
    proof, saved = tmp_path / "proof.json", tmp_path / "sizes.csv"
    run = cli("min-types", SYMTRI, "--rate", 2.45, "--certificate", proof, "-o", saved)
    assert run.code == 1 and "Impossible" in run.text and not saved.exists()
    assert "no policy is stable" in cli("check", proof).text


def test_too_few_tries_are_not_a_refutation(cli):
    run = cli("min-types", "uniform", "--load", 0.95, "--max-types", 5, "--json")
    assert (run.code, run.json["verdict"], run.json["least_types"]) == (3, "not_found", 6)
    assert cli("min-types", "uniform", "--rate", 1, "--max-types", 5000).refused("--max-types")


def test_a_trace_is_answered_in_its_own_units(cli, tmp_path):
    trace = tmp_path / "jobs.csv"
    trace.write_text("cpus\n" + "".join(f"{n}\n" for n in (3, 5, 7, 11, 12, 12, 40, 48)))
    run = cli("min-types", trace, "--column", "cpus", "--capacity", 96, "--rate", 4)
    assert "The sizes (cpus): 12, 48." in run.text
