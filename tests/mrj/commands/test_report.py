import base64
import json
import re
from html.parser import HTMLParser

import pytest
from scipy import stats

import mrj
from tests.strategies import SYMTRI


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def downloads(self, folder):
        """Saves the certificates that the page offers, each of which must be valid."""
        links = [attributes for tag, attributes in self.tags if tag == "a"]
        for link in links:
            (folder / link["download"]).write_bytes(base64.b64decode(link["href"].split(",")[1]))
        checks = {link["download"]: mrj.check(folder / link["download"]) for link in links}
        assert checks and all(check.valid and check.masses_checked for check in checks.values())
        return checks


def test_the_page_has_the_whole_answer_in_order_and_fetches_nothing(tmp_path):
    result = mrj.report(SYMTRI, rate=2, jobs=20000, seed=7, output=tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert result.K == (6,) and result.recommended_K >= (6,)
    parts = [
        "K = 6 is",
        "requirements",
        "each K",
        "Lemma 4",
        "β_K",
        "nMSR",
        "First-Fit",
        "6-MW-B",
        "Recommended",
        mrj.__version__,
        "--seed 7",
    ]
    assert re.search(".*".join(map(re.escape, parts)), page.text, re.S)
    assert "for a policy to run, take the guarded policy" in page.text
    addresses = [a[key] for _, a in page.tags for key in ("src", "href") if key in a]
    assert len(addresses) > 5 and all(address.startswith("data:") for address in addresses)
    assert len(page.downloads(tmp_path)) == 3


def test_names_in_a_two_resource_trace_stay_text(tmp_path):
    trace = tmp_path / "<img src=x>$\\alpha$.csv"
    trace.write_text("<script>go()</script>,{{ 7*7 }} $^$\n" + "1,3\n2,1\n4,4\n" * 5)
    mrj.report(trace, rate=1, column=[1, 2], capacity=[4, 4], jobs=2000, output=tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert "<script>go()</script>" in page.text and "{{ 7*7 }}" in page.text
    assert not any(tag == "script" or a.get("src") == "x" for tag, a in page.tags)


@pytest.mark.parametrize("workload, limit", [(SYMTRI, "2.4"), ("product(uniform,uniform)", "2")])
def test_an_impossible_rate_is_explained(cli, tmp_path, workload, limit):
    run = cli("report", workload, "--rate", 2.45, "-o", tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert run.code == 1 and f"every rate from {limit} up" in page.text
    assert "no policy" in page.downloads(tmp_path)["minimal-k.json"].reason


def test_a_time_limit_still_gives_a_page(cli, tmp_path):
    run = cli("report", SYMTRI, "--rate", 2.39, "--time-limit", "1e-9", "-o", tmp_path / "r.html")
    assert run.code == 3 and "time limit was reached" in Page(tmp_path / "r.html").text


def test_bad_input_leaves_an_old_report_alone(cli, tmp_path):
    (tmp_path / "r.html").write_text("old")
    assert cli("report", "uniform", "--rate", 1, "--jobs", 0, "-o", tmp_path / "r.html").refused(
        "--jobs"
    )
    assert (tmp_path / "r.html").read_text() == "old"


def test_an_undecided_smaller_k_is_named_and_the_rest_is_still_reported(tmp_path):
    result = mrj.report(stats.uniform(), rate=1.5, jobs=2000, output=tmp_path / "r.html")
    assert result.answer.startswith("K = 4 is stable") and "except perhaps K = 3" in result.answer
    text = Page(tmp_path / "r.html").text
    assert "Recommended" in text and "mrj.report(workload, rate=1.5" in text


def test_an_operator_s_page_leads_with_four_answers(tmp_path):
    # The mean run is 1,500 s, and no scheduler carries 3 jobs an hour. The log has 1.5.
    trace = tmp_path / "<img src=x>.csv"
    trace.write_text("at,<b>cpus,run\n0,2,1800\n600,4,1200\n7200,4,1500\n")
    flags = {"column": 2, "capacity": 4, "submit_time": "at", "run_time": "run"}
    result = mrj.report(trace, output=tmp_path / "r.html", **flags)
    page = Page(tmp_path / "r.html")
    parts = ["How full is it?50%", "could carry3 jobs an hour", "What binds?<b>cpus", "guarded"]
    # Under FCFS the second job waits 20 minutes for the first.
    parts += ["simulated", "sizes", "Load over time", "FCFS6.67 minutes"]
    assert re.search(".*".join(map(re.escape, parts)), page.text, re.S)
    assert not any(tag == "b" or a.get("src") == "x" for tag, a in page.tags)
    # MaxWeight is a preemptive policy, whether or not this log made it preempt.
    assert re.search(r"MaxWeight with backfilling[\d.]+ \w+s[\d.]+yesyes", page.text)
    assert (result.verdict, result.K, result.sizes) == ("found", (1,), ((0.5,), (1,)))
    assert "sizes.json" in page.downloads(tmp_path)
    overloaded = mrj.report(trace, rate="3/h", output=tmp_path / "r.html", **flags)
    assert (overloaded.exit_code, overloaded.recommended_label) == (1, None)


def test_a_fleet_s_page_shows_every_packing_that_its_claim_rests_on(tmp_path):
    # No job fits beside another, so each of the 40 shapes needs a packing of its own.
    (tmp_path / "jobs.csv").write_text("v,s\n" + "".join(f"{v},3600\n" for v in range(61, 101)))
    rows = "".join(f"{size}\n" for size in range(61, 101))
    (tmp_path / "<b>nodes.csv").write_text(f"<i>cores\n{rows}")
    flags = {"column": "v", "run_time": "s", "fleet": tmp_path / "<b>nodes.csv", "fleet_column": 1}
    mrj.report(tmp_path / "jobs.csv", rate="4/h", jobs=20000, output=tmp_path / "r.html", **flags)
    page = Page(tmp_path / "r.html")
    page.downloads(tmp_path)
    beta = json.loads((tmp_path / "sizes.json").read_text())["certificates"][0]["beta"]
    packings = [a for tag, a in page.tags if tag == "td" and a["data-label"] == "Packing"]
    assert len(packings) == len(beta) > 30 and "--json" not in page.text
    # Each machine runs one job of an hour, and at a tenth of that load hardly any waits.
    assert "40 jobs an hour" in page.text and re.search(
        r"response times are \S+ minutes", page.text
    )
    assert "<b>nodes.csv" in page.text and not any(tag in ("b", "i") for tag, _ in page.tags)


def test_a_wide_bracket_is_not_given_as_the_limit(tmp_path):
    law = "product(uniform(0,0.3),uniform(0,0.4))"
    result = mrj.report(law, servers=2, rate=9, time_limit="1e-9", output=tmp_path / "r.html")
    assert re.search("could carry: At (least|most) .* What binds[?] Not ", result.answer)
    assert "What binds is" not in Page(tmp_path / "r.html").text
