"""The part of a check that the lone checker cannot do: are these the system's own masses?"""

import math
from collections import Counter
from fractions import Fraction

from verifier import checker
from verifier.basics.errors import LimitError
from verifier.buckets.fleet import Fleet
from verifier.buckets.grid import grid_text, within_limits
from verifier.buckets.masses import Masses
from verifier.buckets.sizes import Buckets, Sizes, Uncovered
from verifier.checker import Claim, FalseProof, require
from verifier.workloads.base import Workload
from verifier.workloads.durations import mean_durations, speed_error, strands_jobs

NO_RUN_TIMES = "the workload has run times, of which version 1 cannot speak"


def buckets_of(claim: Claim) -> Buckets:
    if not claim.sizes:
        return claim.grid
    if max(map(max, claim.sizes)) >= 2**63:
        raise LimitError("a size has too many digits")
    return Sizes(claim.grid, claim.sizes)


def listed_fleet(claim: Claim) -> Fleet:
    """The servers that a claim lists, taken at its word."""
    shapes = (tuple(map(Fraction, shape.capacity, claim.grid)) for shape in claim.servers)
    return Fleet(tuple(shapes), tuple(shape.number for shape in claim.servers))


def compare_servers(claim: Claim, fleet: Fleet) -> None:
    """Raise FalseProof unless the claim lists this fleet, in any order."""
    resources = len(fleet.shapes[0])
    require(len(claim.grid) == resources, "the fleet has {} resources", resources)
    surplus: Counter[tuple[int, ...]] = Counter()
    for shape in claim.servers:
        surplus[shape.capacity] += shape.number
    for real in fleet.at(claim.grid, math.ceil if claim.verdict == "impossible" else math.floor):
        surplus[real.capacity] -= real.number
    for capacity, extra in surplus.items():
        side = "more" if extra > 0 else "fewer"
        require(
            not extra,
            "it lists {} {} of capacity {} than the fleet has",
            abs(extra),
            side,
            capacity,
        )


def compare_masses(claim: Claim, workload: Workload) -> None:
    """Raise FalseProof unless the claim holds for the masses that are computed now.

    Raises LimitError if they cannot be computed on ticks as fine as the claim's.
    """
    resources = workload.resources
    require(len(claim.grid) == resources, "the workload has {} resources", resources)
    require(claim.version > 1 or not workload.timed, NO_RUN_TIMES)
    try:
        if claim.verdict == "impossible":
            _compare(claim, _unbiased(workload, claim))
        else:
            _compare(claim, workload.work_masses(buckets_of(claim)), _error(claim, workload))
            stranded = claim.verdict == "stable" and strands_jobs(workload, buckets_of(claim))
            require(not stranded, "some jobs of 0 seconds fit no server")
    except Uncovered as error:
        raise FalseProof(str(error).partition(";")[0]) from None


def _unbiased(workload: Workload, claim: Claim) -> Masses:
    if not (within_limits(claim.grid) or workload.atomic):
        raise LimitError(f"{grid_text(claim.grid)} ticks are too many for a law with a density")
    return workload.unbiased_work_masses(claim.grid)


def _error(claim: Claim, workload: Workload) -> Fraction:
    """How wrong a chain's speeds may be. Each must be able to be as right as it is said to be."""
    if not claim.chain:
        return Fraction(0)
    errors = []
    for job_type, mean in mean_durations(workload, buckets_of(claim)).items():
        speed = claim.speeds.get(job_type, Fraction(1))
        slowest, fastest = speed * (1 - claim.speed_error), speed * (1 + claim.speed_error)
        require(
            speed > 0 and (not mean or (slowest * mean.low <= 1 <= fastest * mean.high)),
            "type {} is given the speed {}, but its mean duration is {}",
            *(job_type, speed, mean.high if mean else "positive"),
        )
        errors.append(speed_error(speed, mean))
    return max(errors)


def _compare(claim: Claim, actual: Masses, error: Fraction = Fraction(0)) -> None:
    """The stated bounds must agree with those computed now, and the proof must hold for these."""
    contained, where = error <= claim.speed_error, checker.buckets_text(claim)
    for job_type in sorted({*claim.high, *actual.high}):
        low, high = actual.low.get(job_type, 0), actual.high.get(job_type, 0)
        stated = claim.low.get(job_type, 0), claim.high.get(job_type, 0)
        require(
            stated[0] <= high and low <= stated[1],
            "at {}, type {} is given a mass in [{}, {}], but the workload's is {}",
            *(where, job_type, *stated, high),
        )
        require(job_type in claim.high, "at {}, type {} is missing", where, job_type)
        contained &= stated[0] <= low and high <= stated[1]
    if not contained:
        own = claim._replace(low=actual.low, high=actual.high, grade=actual.grade)
        try:
            checker.verify(own._replace(speed_error=error))
        except FalseProof as failure:
            raise FalseProof(f"with the workload's own masses, {failure}") from None
