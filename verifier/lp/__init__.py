"""The one linear program: the least server time that covers the masses, and its dual prices.

    1 / max_rate  =  min Σ x_M  with  Σ x_M·M ≥ p   =   max y·p  with  y·M ≤ 1 for every option M

HiGHS only proposes. Every `Solution` that leaves this package is feasible in exact arithmetic.
"""
