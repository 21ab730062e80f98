from fractions import Fraction as F

import mrj
from tests.strategies import TRI


def test_a_theorem_s_k_stands_beside_the_minimal_one(cli):
    row = cli("bounds", TRI, "--rate", 2.9, "--json").json["bounds"][0]
    assert (row["theorem"], row["applies"]) == ("Theorem 4", True)
    assert (row["K"], row["minimal_K"], row["ratio"]) == ([128], [64], 2)


def test_bounds_say_where_the_hypotheses_fail():
    rows = mrj.bounds("mixture(uniform, triangular(0,0,1), durations=[1,3])", rate=2).bounds
    assert not any(row.K for row in rows) and "durations depend on size" in rows[0].reason
    # A quarter of the work has the mean 1/2, and the rest 1/3.
    assert [row.value for row in rows if row.theorem == "Lemma 7"] == [F(8, 3)]
    assert "several servers" in mrj.bounds("uniform", rate=3, servers=2).bounds[1].reason
