import itertools
import json
import math
from fractions import Fraction as F

import mrj
from tests.strategies import SYMTRI


def test_min_k_and_check(cli, tmp_path):
    proof = tmp_path / "proof.json"
    run = cli("min-k", SYMTRI, "--rate", 2.3, "--certificate", proof)
    assert run.code == 0 and "K = 50 is the smallest" in run.text and "51 and 52 fail" in run.text
    assert len(json.loads(proof.read_text())["certificates"]) == 50
    assert cli("check", proof, "--json").json["masses_checked"]
    proof.write_text(proof.read_text().replace('"23/10"', '"12/5"'))
    assert cli("check", proof).code == 1
    proof.write_text(proof.read_text()[:-9])
    assert cli("check", proof).refused("not JSON")


def test_min_k_without_an_answer(cli):
    impossible = cli("min-k", SYMTRI, "--rate", 2.4, "--options", "2j", "--json")
    assert (impossible.code, impossible.json["verdict"], impossible.json["K"]) == (
        1,
        "impossible",
        None,
    )
    limited = cli("min-k", SYMTRI, "--rate", 2.3, "--max-k", 49, "--json")
    assert (limited.code, limited.json["verdict"], limited.json["checked_to"]) == (
        3,
        "not_found",
        [49],
    )
    assert (
        "full can carry this rate, at K = 23"
        in cli("min-k", SYMTRI, "--rate", 2.2, "--options", "2j").text
    )


def test_the_least_vector_is_least(tmp_path, accepted):
    law, rate = "product(uniform,uniform(0,0.3))", F(3, 2)
    grids = [K for K in itertools.product(range(1, 13), repeat=2) if math.prod(K) <= 12]
    least = min(math.prod(K) for K in grids if mrj.capacity(law, K=K).max_rate > rate)
    quick = mrj.min_k(law, rate=rate, vector=True)
    proved = mrj.min_k(law, rate=rate, vector=True, certificate=tmp_path / "p.json")
    assert math.prod(quick.K) == least <= 12 and proved.K == quick.K
    assert accepted(tmp_path / "p.json")


def test_reference_vectors(shared):
    assert mrj.min_k(f"product({SYMTRI},uniform(0,0.3))", rate=2.2, vector=True).K == (23, 3)
    flags = {"column": ["cpu_milli", "memory_mib"], "capacity": [128000, 786432]}
    assert mrj.min_k(shared("traces/alibaba_pods.csv"), rate=10, vector=True, **flags).K == (20, 11)
