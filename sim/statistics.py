"""Estimates from one correlated run, by the method of batch means."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from verifier.basics.arrays import Floats

BATCHES = 15


def student(freedom: int, share: float) -> float:
    """A quantile of Student's t."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, share))


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error, which has `freedom` degrees of freedom.

    `skewness` is that of the value itself, as far as it is known.
    """

    value: float
    error: float
    freedom: int
    skewness: float = 0.0

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Student's two-sided interval, stretched on the side of the longer tail.

        >>> [round(end, 2) for end in Estimate(10, 1, freedom=14).interval()]
        [7.86, 12.14]
        >>> [round(end, 2) for end in Estimate(10, 1, freedom=14, skewness=0.2).interval()]
        [7.86, 12.6]
        """
        t = student(self.freedom, (1 + confidence) / 2)
        # The skewness is itself an estimate, so it never shortens the other side.
        below, above = max(t, self._skewed(t)), max(t, -self._skewed(-t))
        return self.value - below * self.error, self.value + above * self.error

    def _skewed(self, t: float) -> float:
        """The quantile of (value - mean)/error that answers to Student's t.

        This inverts the monotone cubic that removes the first Cornish–Fisher term.
        """
        a = self.skewness / 6
        root = math.cbrt(1 + 6 * a * (t - a))
        return 3 * (t - a) / (root * root + root + 1)


def across(values: Sequence[float]) -> Estimate:
    """The mean of two or more independent runs."""
    error = statistics.stdev(values) / math.sqrt(len(values))
    return Estimate(statistics.fmean(values), error, len(values) - 1)


def batched(values: ArrayLike) -> Floats:
    """The sums of consecutive values, in at most `BATCHES` batches of nearly equal length."""
    series = np.asarray(values, np.float64)
    count = min(BATCHES, len(series))
    return np.add.reduceat(series, np.arange(count) * len(series) // count)


def ratio(totals: ArrayLike, amounts: ArrayLike) -> Estimate:
    """Σ totals / Σ amounts. Neighbouring terms may be correlated, so long as batches are not."""
    return _of_batches(batched(totals), batched(amounts))


def _of_batches(tops: Floats, bottoms: Floats) -> Estimate:
    value, count = float(tops.sum() / bottoms.sum()), len(tops)
    if count < 2:
        return Estimate(value, math.inf, 1)
    variance = np.square(tops - value * bottoms).sum() / (count - 1) / count
    return Estimate(value, math.sqrt(variance) / float(bottoms.mean()), count - 1)


def queueing_ratio(totals: ArrayLike, amounts: ArrayLike) -> Estimate:
    """`ratio`, for batches that a few long busy periods leave skewed and a little correlated.

    A run that misses those periods has both a low mean and a low variance, so Student's interval
    too often lies below the truth. The two corrections are those of Tafazzoli and Wilson's Skart.
    """
    tops, bottoms = batched(totals), batched(amounts)
    plain = _of_batches(tops, bottoms)
    residuals = tops - plain.value * bottoms
    count, squares = len(residuals), float(residuals @ residuals)
    if count < 3 or not squares:
        return plain
    correlation = max(float(residuals[1:] @ residuals[:-1]) / squares, 0)
    third_moment = float(np.sum(residuals**3)) * count / (count - 1) / (count - 2)
    return replace(
        plain,
        error=plain.error * math.sqrt((1 + correlation) / (1 - correlation)),
        skewness=third_moment / (squares / (count - 1)) ** 1.5 / math.sqrt(count),
    )


def trend(values: ArrayLike) -> Estimate:
    """The least-squares slope of the values against their index."""
    series = np.asarray(values, np.float64)
    index = np.arange(len(series)) - (len(series) - 1) / 2
    slope, freedom = float(index @ series / (index @ index)), len(series) - 2
    residuals = series - series.mean() - slope * index
    return Estimate(slope, math.sqrt(residuals @ residuals / freedom / (index @ index)), freedom)


def persistence(values: ArrayLike) -> float:
    """The correlation of each value with the next: near 1 for a random walk, 0 for noise."""
    series = np.asarray(values, np.float64)
    centred = series - series.mean()
    spread = float(centred @ centred)
    return 1 - float(np.square(np.diff(series)).sum()) / (2 * spread) if spread else 0.0
