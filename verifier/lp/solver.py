"""Column generation, from a first estimate in floating point to an exact solution."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import islice

import numpy as np
from flint import fmpq

from verifier.basics.balls import Ball, from_flint, to_flint
from verifier.basics.errors import SolverError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime
from verifier.basics.rationals import round_up
from verifier.buckets.grid import JobType
from verifier.buckets.masses import Masses
from verifier.lp.master import Column, Iterate, Master
from verifier.lp.programs import Program
from verifier.lp.solution import Solution, Times, covering, mean_price, pooled
from verifier.lp.unfolding import unfold

_MAX_REFINEMENTS = 40
_MAX_DENOMINATOR_BITS = 10_000
_CLEAR = 1e-7
_MET = 1e-11
_GRACE_SECONDS = 0.6
_LONG_GRACE = 4
_PATIENCE = 10
_DOUBLING = 6000
_ROUGH = 1e-3
_FEW_ROWS = 40


def iterates(
    program: Program, master: Master, deadline: Deadline, stall: float = 1e-6
) -> Iterator[Iterate]:
    """The master's optimum after each round of new columns.

    A search that cannot be exhaustive ends once some rounds together gain less than `stall`. That
    share grows with the work done, so that a large program does not chase its last digits.
    """
    columns = iter(() if master.columns else program.first_columns())
    while batch := list(islice(columns, 20_000)):
        deadline.enforce()
        master.add(batch)
    objectives = [math.inf] * _PATIENCE
    while True:
        yield (iterate := master.run(deadline))
        objectives.append(iterate.objective)
        stall = max(stall, min(stall * 2 ** min(len(program.rows) / _DOUBLING, 1), _ROUGH))
        if iterate.objective > objectives[-1 - _PATIENCE] * (1 - stall) and not program.exhaustive:
            better = program.in_full(iterate, deadline)
            if not program.exhaustive:
                return
        else:
            better = program.better_columns(iterate, deadline)
        if not master.add(better):
            return


def solve(
    program: Program,
    masses: Masses,
    rate: Fraction | None = None,
    deadline: Deadline = NEVER,
    bound: Solution | None = None,
) -> Solution:
    """The optimum, or with a `rate`, the first solution that decides it.

    At the deadline, or where exact arithmetic cannot confirm the solver's basis, the result is
    the best pair of bounds that could be proved. The prices of `bound` stand unless they are
    beaten, and the search ends if it meets them.
    """
    run = _Run(program, masses, (bound or pooled(masses)).serving([]), deadline)
    with suppress(OutOfTime):
        for iterate in iterates(program, run.master, deadline):
            run.latest = iterate
            if early := (rate and run.decide(rate)) or run.meet_bound():
                return early
        if run.merits_exactness:
            with suppress(SolverError):
                return run.exact_optimum()
    # The rest of a command's grace is for checking. With no limit from the user there is no hurry.
    grace = _LONG_GRACE if deadline.is_loose else _GRACE_SECONDS
    run.deadline = deadline.extended(grace)
    times = []
    with suppress(OutOfTime):
        times = run.rounded_times()
    return run.rounded_prices().serving(times)


class _Run:
    """One solve: the master problem, its latest estimate, and ways to make that exact."""

    def __init__(
        self, program: Program, masses: Masses, bound: Solution, deadline: Deadline
    ) -> None:
        self.program, self.masses, self.bound, self.deadline = program, masses, bound, deadline
        needed = _manageable(masses)
        self.demands = [to_flint(needed.get(job_type, 0)) for job_type in program.rows]
        self.arriving = np.array([program.row_of[job_type] for job_type in masses.high])
        self.master = program.master(self.demands)
        self.latest = Iterate(math.inf, {}, np.zeros(len(program.rows)))
        self.fleet_size = sum(each.number for each in masses.servers)
        self._least = float(mean_price(bound.prices, masses) * self.fleet_size / bound.fleet_worth)

    @property
    def merits_exactness(self) -> bool:
        """A large basis has very long fractions, which gain nothing unless it can be optimal."""
        return self.program.exhaustive or len(self.demands) <= _FEW_ROWS

    def decide(self, rate: Fraction) -> Solution | None:
        """A proof for this rate, if the current estimate is clearly on one side of it."""
        load = float(rate / self.fleet_size) * self.latest.objective
        if load < 1 - _CLEAR:
            times = []
            if self.merits_exactness:
                with suppress(SolverError):
                    times = self._times(self._by_column(self.master.exact_amounts(self.deadline)))
            solution = self.rounded_prices().serving(times or self.rounded_times())
        elif load < self.program.mean_worth(self.latest, self.deadline) + _CLEAR:
            return None
        else:
            solution = self.rounded_prices()
        return None if solution.verdict(rate) == "undecided" else solution

    def meet_bound(self) -> Solution | None:
        """The optimum, if the known prices prove that this is it. It is tried only once."""
        if self.latest.objective > self._least * (1 + _MET):
            return None
        self._least = 0
        with suppress(SolverError):
            amounts = self._by_column(self.master.exact_amounts(self.deadline))
            solution = self.bound.serving(self._times(amounts))
            if solution.max_rate.is_exact or self.masses.grade != "exact":
                return solution
        return None

    def exact_optimum(self) -> Solution:
        amounts = self.master.exact_amounts(self.deadline)
        for _ in range(_MAX_REFINEMENTS):
            if not self.master.magnify(amounts):
                break
            self.master.run(self.deadline)
            if self.program.exhaustive:
                for _ in iterates(self.program, self.master, self.deadline):
                    pass
            amounts = self.master.exact_amounts(self.deadline)
        times = self._times(self._by_column(amounts))
        if not self.program.exhaustive:
            return self.rounded_prices().serving(times)
        return self._valid(self.master.exact_prices(self.deadline)).serving(times)

    def rounded_times(self) -> list[Times]:
        amounts = {c: fmpq(round(x * 2**100), 2**100) for c, x in self.latest.amounts.items()}
        sliver = fmpq(*(self.latest.objective / 10**14).as_integer_ratio()) if amounts else 0
        return self._times(amounts, sliver) if amounts else []

    def rounded_prices(self) -> Solution:
        prices = self.latest.prices
        scale = 10**12 / max(prices.max(), 1e-100)
        with suppress(OutOfTime):
            return self._valid({row: fmpq(int(y * scale)) for row, y in enumerate(prices)})
        return self.bound

    def _valid(self, by_row: Mapping[int, Ball]) -> Solution:
        """These prices with the worths that they give the shapes, unless the bound is better."""
        prices = {
            self.program.rows[row]: from_flint(by_row[row])
            for row in self.arriving.tolist()
            if by_row.get(row, 0) > 0
        }
        if not prices or not mean_price(prices, self.masses):
            return self.bound
        worths = tuple(self.program.worths(prices, self.deadline))
        priced = Solution(self.masses, {}, prices, worths)
        gain = mean_price(prices, self.masses) * self.bound.fleet_worth
        known = mean_price(self.bound.prices, self.masses) * priced.fleet_worth
        return priced.normalised() if gain > known else self.bound

    def _by_column(self, amounts: Mapping[int, Ball]) -> dict[Column, Ball]:
        return {self.master.columns[i]: x for i, x in sorted(amounts.items()) if x > 0}

    def _times(self, amounts: Mapping[Column, Ball], sliver: Ball = 0) -> list[Times]:
        """Whole options, with whatever the amounts fail to cover made good."""
        by_shape = [
            {option: from_flint(time) for option, time in times.items() if time > sliver}
            for times in unfold(self.program, amounts, self.demands, self.deadline)
        ]
        return covering(by_shape, self.masses, self.program.server_of)


def _manageable(masses: Masses) -> Mapping[JobType, Fraction]:
    """The masses to cover, rounded up if their common denominator would slow every step."""
    common = 1
    for denominator in {mass.denominator for mass in masses.high.values()}:
        common = math.lcm(common, denominator)
        if common.bit_length() > _MAX_DENOMINATOR_BITS:
            return {job_type: round_up(mass, 30) for job_type, mass in masses.high.items()}
    return masses.high
