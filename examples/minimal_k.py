"""The minimal K for the paper's symmetric triangle, beside the K that Lemma 4 asks for."""

import mrj

TRIANGLE = "triangular(0.25,0.375,0.5)"

for rate in ("2", "2.2", "2.3"):
    (row,) = (row for row in mrj.bounds(TRIANGLE, rate=rate).bounds if row.theorem == "Lemma 4")
    print(f"rate {rate}: K = {row.minimal_K[0]} is enough; Lemma 4 asks for {row.K[0]:,}")

print(mrj.min_k(TRIANGLE, rate="2.4"))
