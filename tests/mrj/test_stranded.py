"""A job of 0 seconds has no work mass, so the linear program cannot see that it fits no server."""

import hashlib
import json
from fractions import Fraction as F

import pytest

import mrj

# The last job fits only the machine (7,3). Below K = 10 it rounds up, and the machine down.
JOBS = "cpu,mem,seconds\n1,1,10\n2,2,10\n7,3,0\n"
MACHINES = "cpu,mem\n7,3\n4,10\n10,2\n"

# At the prices 1 and 2 the machines are worth 3, 4 and 2, and the mean job costs 3/2.
BOUNDARY = F(6)


@pytest.fixture
def system(tmp_path):
    (tmp_path / "jobs.csv").write_text(JOBS)
    (tmp_path / "machines.csv").write_text(MACHINES)
    return {
        "workload": tmp_path / "jobs.csv",
        "column": ["cpu", "mem"],
        "run_time": "seconds",
        "fleet": tmp_path / "machines.csv",
        "fleet_column": ["cpu", "mem"],
    }


def test_no_rate_is_stable_until_every_job_has_a_slot(system):
    found = mrj.verify(**system, K=5, rate=1)
    assert (found.verdict, found.low, found.max_rate) == ("undecided", 0, None)
    assert "max_rate is at most 4" in str(mrj.verify(**system, K=5, rate=5))
    assert mrj.verify(**system, K=10, rate=1).verdict == "stable"


def test_a_curve_proves_no_lower_end_until_then(system):
    found = mrj.capacity(**system, K="3..10")
    assert [point.low for point in found.curve] == [0] * 7 + [BOUNDARY]
    assert "fit no server" in " ".join(str(found).split())


def test_a_certificate_is_invalid_for_jobs_that_it_strands(system, tmp_path):
    # The two traces have the same work masses, so only the stranded job tells them apart.
    system["workload"].write_text(JOBS.replace("7,3,0", "1,1,0"))
    path = tmp_path / "proof.json"
    mrj.verify(**system, K=5, rate=1, certificate=path)
    assert mrj.check(path).valid
    system["workload"].write_text(JOBS)
    proof = json.loads(path.read_text())
    proof["workload"]["sha256"] = hashlib.sha256(JOBS.encode()).hexdigest()
    path.write_text(json.dumps(proof))
    assert mrj.check(path).reason == "some jobs of 0 seconds fit no server"


def test_even_a_rough_bracket_rests_on_buckets_that_hold_every_job(system):
    # At K = 1 the first job fits the machine (10,2), and the second fits none.
    system["workload"].write_text("cpu,mem,seconds\n1,0,10\n7,3,0\n")
    found = mrj.capacity(**system, tolerance=100)
    assert found.low_K != (1, 1)
    assert 0 < found.low <= 7 + 4 + 10 <= found.high


def test_the_search_for_k_passes_over_grids_that_strand_a_job(system):
    system["workload"].write_text("cpu,mem,seconds\n5,0,10\n7,0,20\n7,1,0\n2,2,30\n")
    system["fleet"].write_text("cpu,mem\n12,0\n12,0\n8,4\n")
    verdicts = [mrj.verify(**system, K=K, rate=0.5).verdict for K in (2, 3)]
    assert verdicts == ["undecided", "stable"] and mrj.min_k(**system, rate=0.5).stable_K == (3, 3)


def test_the_crosscheck_predicts_nothing_for_such_a_grid(system):
    with pytest.raises(mrj.InputError, match="fit no server"):
        mrj.crosscheck(**system, K=5, jobs=1000)
