"""Each type's mean duration, w/p, which sets the pace of a chain that waits for its slots."""

from fractions import Fraction

from verifier.basics.rationals import Interval
from verifier.buckets.fleet import all_held
from verifier.buckets.grid import JobType
from verifier.buckets.sizes import Buckets
from verifier.workloads.base import Workload
from verifier.workloads.combined import Mixture


def mean_durations(workload: Workload, buckets: Buckets) -> dict[JobType, Interval | None]:
    """For each type that brings work, bounds in units of the overall mean, if there are any."""
    jobs, work = workload.job_masses(buckets), workload.work_masses(buckets)
    if not workload.timed:
        return dict.fromkeys(work.high, Interval.point(1))
    means = {
        t: Interval(work.low[t] / jobs.high[t], high / jobs.low[t]) if jobs.low[t] else None
        for t, high in work.high.items()
    }
    if work.grade == "exact" or not isinstance(workload, Mixture):
        return means
    # A ratio of vanishing masses is known badly, but a mean lies between those of its parts.
    parts = [
        (duration / workload.mean_duration, mean_durations(part, buckets))
        for part, duration in zip(workload.parts, workload.durations, strict=True)
    ]
    for t, ratio in means.items():
        own = [(scale, part[t]) for scale, part in parts if t in part]
        ends = [scale * end for scale, mean in own if mean for end in (mean.low, mean.high)]
        if len(ends) == 2 * len(own):
            ratio = ratio or Interval(min(ends), max(ends))
            means[t] = Interval(max(ratio.low, min(ends)), min(ratio.high, max(ends)))
    return means


def speed_error(speed: Fraction, mean: Interval | None) -> Fraction:
    """The most, as a share of `speed`, by which the true rate differs; 1 stands for any more."""
    if not (mean and mean.low):
        return Fraction(1)
    return min(Fraction(1), max(abs(1 / (end * speed) - 1) for end in (mean.low, mean.high)))


def strands_jobs(workload: Workload, buckets: Buckets) -> bool:
    """Whether some type fits no server. The work masses hide one whose jobs all take no time."""
    if not (workload.timed and workload.fleet.is_mixed):
        return False
    arriving = workload.job_masses(buckets)
    return not all_held(arriving.types, arriving.servers)
