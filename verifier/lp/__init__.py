"""The one linear program: the least server time that covers the masses, and its dual prices.

    1 / max_rate  =  min Σ x_M  with  Σ x_M·M ≥ w   =   max y·w  with  y·M ≤ 1 for every option M

That is one server's, for the work masses w. A fleet buys its time in one more column, as
programs.py explains. HiGHS only proposes. Every `Solution` that leaves this package is feasible in
exact arithmetic.
"""
