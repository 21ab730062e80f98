"""Each type's own service rate, μ = p/w, in jobs per mean duration."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from verifier.basics.rationals import round_down, round_up
from verifier.buckets.grid import JobType
from verifier.buckets.sizes import Buckets
from verifier.workloads.base import Workload
from verifier.workloads.durations import mean_durations, speed_error

_MAX_BITS = 2000


class Speeds(NamedTuple):
    """No true rate is further than the share `error` from its listed one, or from 1 if unlisted."""

    rates: Mapping[JobType, Fraction]
    error: Fraction = Fraction(0)


def speeds_of(workload: Workload, buckets: Buckets) -> Speeds:
    """Exact where the means are, unless a chain's probabilities would be too long to write.

    >>> from verifier.workloads.expression import parse
    >>> speeds_of(parse("discrete([0.5,1], weights=[2,1], durations=[1,4])"), (2,)).rates
    {(1,): Fraction(2, 1), (2,): Fraction(1, 2)}
    """
    if not workload.timed:
        return Speeds({})
    means = mean_durations(workload, buckets)
    middles = {t: (mean.low + mean.high) / 2 if mean else Fraction(1) for t, mean in means.items()}
    if math.lcm(*(mean.denominator for mean in middles.values())).bit_length() > _MAX_BITS or any(
        not (mean and mean.is_exact) for mean in means.values()
    ):
        middles = {job_type: round_down(mean, 15) for job_type, mean in middles.items()}
    rates = {job_type: 1 / mean for job_type, mean in middles.items()}
    return Speeds(rates, round_up(max(speed_error(rates[t], means[t]) for t in rates), 2))
