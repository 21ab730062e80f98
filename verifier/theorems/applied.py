"""Each explicit K in the paper for one workload: whether it applies, and how loose it is."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from verifier.basics.errors import LimitError
from verifier.basics.pacing import NEVER, Deadline, OutOfTime, Progress, silent
from verifier.buckets.grid import Grid, within_limits
from verifier.options.sets import FULL, TWO_BUCKET, TWO_JOB, OptionSet, option_set
from verifier.stability.boundary import Boundary, quick_boundary
from verifier.stability.decision import judge
from verifier.stability.ends import volume_limit
from verifier.stability.minimal_k import minimal_k
from verifier.theorems import formulas
from verifier.workloads.base import Workload
from verifier.workloads.regularity import Hypothesis

MAX_SOLVED_CELLS = 2**16


@dataclass(frozen=True)
class Bound:
    """One formula. It gives either a `K` for the set `options`, or a `value`.

    `verdict` is that of the verifier at `K`, or "too_large" where it was not attempted. `ratio`
    is K over `minimal_K`. A `numerical` row rests on a hypothesis that was checked, not proved.
    """

    theorem: str
    case: str
    applies: bool
    reason: str
    numerical: bool = False
    options: str | None = None
    K: Grid | None = None
    value: Fraction | float | None = None
    verdict: str | None = None
    minimal_K: Grid | None = None
    ratio: Fraction | None = None


class _Setting:
    """What the formulas need to know. Only `rate` changes, as the rest is costly to find."""

    def __init__(self, workload: Workload, rate: Fraction) -> None:
        self.workload, self.rate, self.regularity = workload, rate, workload.regularity()
        self.limit = volume_limit(workload)
        self.resources, self.constant = workload.resources, self.regularity.constant or Fraction(0)

    @cached_property
    def boundary(self) -> Boundary:
        return quick_boundary(self.workload)

    @property
    def departures(self) -> list[Hypothesis]:
        """Where the system is outside the paper's model, so that no formula for K applies."""
        faults = {
            "durations depend on size, and the paper assumes one mean for all": self.workload.timed,
            "there are several servers, and the paper has one": self.workload.fleet.size > 1,
        }
        return [Hypothesis(False, reason) for reason, present in faults.items() if present]

    @cached_property
    def uniform(self) -> Hypothesis:
        """C = 0 shows that it is. C may be only a bound, so it takes two heights to refute."""
        if self.regularity.constant == 0:
            return Hypothesis(True, "the law is uniform", self.regularity.lipschitz.numerical)
        heights = self.workload.density(np.random.default_rng(0).random((256, self.resources)))
        if heights is None:
            return self.regularity.lipschitz
        return Hypothesis(
            False, f"the law is not {'shown to be ' * np.allclose(heights, 1)}uniform"
        )

    def row(
        self,
        title: tuple[str, str],
        options: OptionSet,
        hypotheses: list[Hypothesis],
        formula: Callable[[], tuple[int, str]],
    ) -> Bound:
        """The first hypothesis that fails is the reason. Only if all hold is the formula used."""
        for hypothesis in (*self.departures, *hypotheses):
            if not hypothesis.holds:
                return Bound(*title, False, str(hypothesis), hypothesis.numerical, options.name)
        buckets, remark = formula()
        reason = "; ".join(filter(None, [*map(str, hypotheses), remark]))
        numerical = any(hypothesis.numerical for hypothesis in hypotheses)
        return Bound(*title, True, reason, numerical, options.name, (buckets,) * self.resources)

    def below(self, limit: Fraction, name: str) -> Hypothesis:
        holds = self.rate < limit
        return Hypothesis(holds, f"the rate is {'' if holds else 'not '}below {name}")


def _theorem_4(setting: _Setting) -> Iterator[Bound]:
    limit = setting.limit.low

    def formula() -> tuple[int, str]:
        exponent = formulas.halving_exponent(setting.rate, 1 / limit)
        return 2 ** max(exponent, 0), f"L = {exponent}" + ", so K = 1" * (exponent < 0)

    hypotheses = [
        setting.regularity.decreasing,
        setting.below(limit, f"1/E[V] = {float(limit):.6g}"),
    ]
    yield setting.row(("Theorem 4", "decreasing density"), TWO_BUCKET, hypotheses, formula)


def _theorem_5(setting: _Setting) -> Iterator[Bound]:
    rate, resources, regularity = setting.rate, setting.resources, setting.regularity
    low_rate = setting.below(Fraction(2), "2")
    yield setting.row(
        ("Theorem 5", "symmetric density"),
        TWO_JOB,
        [regularity.symmetric, regularity.lipschitz, low_rate],
        lambda: (formulas.pairing_buckets(rate, setting.constant, resources), _constant(setting)),
    )
    uniform = setting.uniform
    yield setting.row(
        ("Theorem 5", "uniform, d resources"),
        TWO_JOB,
        [uniform, low_rate],
        lambda: (formulas.uniform_buckets(rate, resources), ""),
    )
    single = Hypothesis(
        resources == 1, f"there is {'' if resources == 1 else 'more than '}one resource"
    )
    yield setting.row(
        ("Theorem 5", "uniform, one resource"),
        TWO_JOB,
        [uniform, single, low_rate],
        lambda: (formulas.uniform_line_buckets(rate), ""),
    )


def _lemma_4(setting: _Setting) -> Iterator[Bound]:
    hypotheses = [setting.regularity.lipschitz]
    if setting.regularity.lipschitz.holds and not setting.departures:
        bounds = setting.boundary.bounds
        name = "λ*" if setting.boundary.is_known else "the upper bound on λ*"
        hypotheses.append(setting.below(bounds.high, f"{name} = {float(bounds.high):.6g}"))

    def formula() -> tuple[int, str]:
        slack = bounds.high / setting.rate - 1
        arguments = slack, setting.constant, setting.resources
        remark = f"{_constant(setting)}; ε = λ*/λ - 1 = {float(slack):.4g}"
        if not setting.boundary.is_known:
            remark += (
                f", at the upper end of the bracket [{float(bounds.low):.6g}, "
                f"{float(bounds.high):.6g}], so the formula's K is at least this"
            )
        restored = formulas.lipschitz_buckets(*arguments, setting.rate)
        remark += f"; with the λ that the proof drops, K = {count_text(restored)}"
        return formulas.lipschitz_buckets(*arguments), remark

    yield setting.row(("Lemma 4", "Lipschitz density"), FULL, hypotheses, formula)


def _lemma_7(setting: _Setting) -> Iterator[Bound]:
    limit = setting.limit
    formula = "E[D]/E[V·D]" if setting.workload.timed else "1/E[V]"
    formula += ", times the pooled capacity" * (setting.workload.fleet.size > 1)
    reason = f"it holds for every workload; {setting.below(limit.high, f'the limit {formula}')}"
    yield Bound("Lemma 7", "limit on the rate", True, reason, value=limit.value)


def _lemma_8(setting: _Setting) -> Iterator[Bound]:
    hypothesis = setting.regularity.lipschitz
    for case, as_printed in (("supremum, as printed", True), ("supremum, corrected", False)):
        if not hypothesis.holds:
            yield Bound("Lemma 8", case, False, str(hypothesis), hypothesis.numerical)
            continue
        height = formulas.density_supremum(setting.constant, setting.resources, as_printed)
        caveat = "; this form is false in several resources, and is not used"
        reason = f"{hypothesis}; {_constant(setting)}" + caveat * (
            as_printed and setting.resources > 1
        )
        yield Bound("Lemma 8", case, True, reason, hypothesis.numerical, value=float(height))


def _constant(setting: _Setting) -> str:
    return f"C = {float(setting.constant):.6g}"


def count_text(count: int) -> str:
    """A count that may be astronomical."""
    digits = str(count)
    return f"{count:,}" if len(digits) < 10 else f"{digits[0]}.{digits[1:3]}e{len(digits) - 1}"


_FORMULAS = (_theorem_4, _theorem_5, _lemma_4, _lemma_7, _lemma_8)


def stated_bounds(workload: Workload, rate: Fraction) -> list[Bound]:
    """What the formulas say, before any comparison with the truth."""
    setting = _Setting(workload, rate)
    return [bound for formula in _FORMULAS for bound in formula(setting)]


def promised_rates(
    workload: Workload, rates: Iterable[Fraction], boundary: Boundary
) -> dict[str, list[tuple[Fraction, int]]]:
    """For each formula that applies, the K that it gives at each of these rates."""
    setting, promises = _Setting(workload, Fraction(1)), defaultdict(list)
    setting.boundary = boundary
    for rate in rates:
        setting.rate = rate
        for bound in (bound for formula in _FORMULAS for bound in formula(setting)):
            if bound.K:
                promises[f"{bound.theorem}, {bound.case}"].append((setting.rate, bound.K[0]))
    return promises


def compared_bounds(
    workload: Workload,
    rate: Fraction,
    deadline: Deadline = NEVER,
    progress: Progress = silent,
    stated: Sequence[Bound] = (),
) -> list[Bound]:
    """Each K with its certified verdict, beside the minimal K for the same set."""

    @cache
    def smallest(options: OptionSet) -> Grid | None:
        search = minimal_k(workload, rate, options, deadline=deadline, progress=progress)
        return search.grid if search.verdict == "found" else None

    def verdict_at(grid: Grid, options: OptionSet) -> str:
        if not within_limits(grid) or math.prod(grid) > MAX_SOLVED_CELLS:
            return "too_large"
        try:
            with deadline.enforced():
                solution = options.solve(workload.work_masses(grid), rate, deadline)
                return judge(solution, options, rate, deadline).verdict
        except LimitError:
            return "too_large"
        except OutOfTime:
            return "undecided"

    def compare(bound: Bound) -> Bound:
        if bound.K is None or bound.options is None:
            return bound
        options = option_set(bound.options)
        least = smallest(options)
        ratio = Fraction(bound.K[0], least[0]) if least else None
        return replace(bound, verdict=verdict_at(bound.K, options), minimal_K=least, ratio=ratio)

    return [compare(bound) for bound in stated or stated_bounds(workload, rate)]
