"""The Pairwise Extreme-vertices set E^XP: full options that are no sum of two distinct halves."""

from collections.abc import Iterator

from verifier.buckets.grid import Grid
from verifier.buckets.option import Option, too_many

MAX_BUCKETS = 64


def listing(grid: Grid) -> list[Option]:
    (buckets,) = grid
    if buckets > MAX_BUCKETS:
        raise too_many("xp", grid, f"K = {MAX_BUCKETS}")

    # A second way to make K/2 from an option's jobs splits it into distinct halves. Bit s of
    # `once` says that some of the jobs so far add up to s, and of `twice` that two selections do.
    def extend(room: int, below: int, once: int, twice: int) -> Iterator[Option]:
        for size in range(1, min(below, room + 1)):
            new_once, new_twice = once, twice
            for jobs in range(1, room // size + 1):
                shift = size * jobs
                new_twice |= twice << shift | new_once & once << shift
                new_once |= once << shift
                if new_twice >> buckets // 2 & 1:
                    break
                if shift == room:
                    yield (((size,), jobs),)
                elif size > 1:
                    for smaller in extend(room - shift, size, new_once, new_twice):
                        yield (*smaller, ((size,), jobs))

    return list(extend(buckets, buckets + 1, 1, 0))
