"""Checks a certificate's inequalities in exact arithmetic: `python checker.py FILE [SECONDS]`.

This file uses only the standard library and no solver, so it can be read and run on its own.
It takes the listed masses and servers as given; `mrj check` also computes them again.
Exit codes: 0 valid, 1 a false proof, 2 a malformed file, or one not checked in SECONDS (60).

`verify` is the whole proof of one claim, and the two sections after it bound what an option can be
worth and say which options a set has. The rest reads files, and joins claims into bundles. A file
of version 1 is read as the fleet of one server, so both versions meet the same inequalities.
"""

import itertools
import json
import math
import re
import sys
import time
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Context
from fractions import Fraction
from functools import cache
from operator import add, floordiv, le, mul, sub
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

Type = tuple[int, ...]
Jobs = Mapping[Type, int]
ByType = Mapping[Type, Fraction]
Item = TypeVar("Item")
UNRESTRICTED = ("full", "tailored")
SETS = (*UNRESTRICTED, "2j", "2b", "x", "xp")
BUNDLES = ("mrj-bracket", "mrj-minimal-k", "mrj-minimal-servers")
SECONDS = 60.0
_END = ContextVar("end", default=math.inf)


class Malformed(ValueError):
    """The file is not a certificate."""


class FalseProof(Exception):
    """The file is a certificate, but one of its inequalities fails."""


class Shape(NamedTuple):
    """Equal servers. No option of theirs is priced above `worth`; the rest is a short proof."""

    capacity: Type
    number: int = 1
    worth: Fraction = Fraction(1)
    linear: tuple[Fraction, ...] = ()
    coarse: Type = ()


class State(NamedTuple):
    """An option of β with its weight, or a state of an nMSR chain with its probability."""

    weight: Fraction
    jobs: Jobs
    vertex: Mapping[Type, tuple[int, int]] = {}  # For the set x: a count and a normal, by type.
    rate: Fraction | None = None
    releases: Type | None = None
    server: int = 0  # A place in the claim's `servers`.


class Claim(NamedTuple):
    """One certificate. It has `beta`, or `prices`, or the `chain` of an nMSR policy."""

    grid: Type  # The largest capacities. Without `sizes`, the buckets are this grid's cells.
    options: str
    rate: Fraction
    verdict: str
    grade: str
    low: ByType
    high: ByType
    beta: Sequence[State] = ()
    prices: Mapping[Type, Fraction] = {}
    chain: Sequence[State] = ()
    alpha: Fraction = Fraction(0)
    servers: Sequence[Shape] = ()
    sizes: tuple[Type, ...] = ()
    speeds: Mapping[Type, Fraction] = {}  # A chain's service rates, which are 1 unless listed.
    speed_error: Fraction = Fraction(0)  # The most, as a share, by which any of them is wrong.
    version: int = 1


def require(holds: bool, failure: str, *details: Any) -> None:
    if not holds:
        raise FalseProof(failure.format(*map(_text, details)))


def expect(holds: bool, fault: str, *details: Any) -> None:
    if not holds:
        raise Malformed(fault.format(*details))


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{n}×{_text(t)}" for t, n in value.items()) + "}"
    if isinstance(value, Fraction) and max(map(abs, value.as_integer_ratio())) > 10**12:
        return f"{Context(prec=17).divide(*value.as_integer_ratio()):g}"
    return str(value[0] if isinstance(value, tuple) and len(value) == 1 else value)[:200]


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Within this, any loop that a file could make long ends in a TimeoutError."""
    token = _END.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _END.reset(token)


def _paced(items: Iterable[Item]) -> Iterable[Item]:
    def in_time(item: Item) -> Item:
        if time.monotonic() > end:
            raise TimeoutError("the time limit passed before the proof was checked")
        return item

    return items if (end := _END.get()) == math.inf else map(in_time, items)


def _afford(numbers: int, bits: int) -> None:
    if numbers * bits > 2**33:
        raise MemoryError("the proof needs over 1 GiB of long numbers")


def _sum(
    terms: Iterable[Fraction], factors: Iterable[Fraction | int] = itertools.repeat(1)
) -> Fraction:
    """Σ term·factor, over one denominator, as that is several times quicker."""
    top, bottom = 0, 1
    for a, b in _paced(zip(terms, factors, strict=False)):
        below = a.denominator * b.denominator
        if bottom % below:
            more = below // math.gcd(bottom, below)
            top, bottom = top * more, bottom * more
        top += a.numerator * b.numerator * (bottom // below)
    return Fraction(top, bottom)


# ---- The inequalities ----


def verify(claim: Claim) -> None:
    """Raise FalseProof, naming the inequality, unless the claim is proved."""
    claim = claim._replace(servers=claim.servers or [Shape(claim.grid)])
    require(claim.rate > 0, "the rate {} is not positive", claim.rate)
    _verify_types(claim)
    _verify_masses(claim)
    if claim.chain:
        _verify_cycle(claim)
    if claim.chain or claim.verdict in ("stable", "stable_below"):
        _verify_service(claim)
    else:
        _verify_prices(claim)


def _verify_types(claim: Claim) -> None:
    grid, options, states = claim.grid, claim.options, claim.chain or claim.beta
    require(admits(options, grid), "the set {} has no K = {}", options, grid)
    restricted, uniform = options not in UNRESTRICTED, not claim.sizes and len(claim.servers) == 1
    require(uniform or not restricted, "the set {} needs a K, and equal servers", options)
    used = {t for t, y in claim.prices.items() if y}.union(*({*s.jobs, *s.vertex} for s in states))
    least = int(restricted or (claim.version == 1 and claim.verdict != "impossible"))
    for t in {*claim.high, *used}:
        inside = min(t) >= least and (bool(claim.sizes) or all(map(le, t, grid)))
        require(inside, "{} is not a type of these buckets", t)
        require(any(t) or t not in used, "type {} needs no room, so it has no price or slot", t)


def _verify_masses(claim: Claim) -> None:
    for t, high in _paced(claim.high.items()):
        point = (low := claim.low[t]) is high or low == high
        require(low.numerator >= 0 and (point or low < high), "type {} lacks 0 ≤ low ≤ high", t)
        require(point or claim.grade != "exact", "the mass of {} is not exact", t)
    require(_sum(claim.high.values()) >= 1, "the masses sum to less than 1")
    require(_sum(claim.low.values()) <= 1, "the masses sum to more than 1")


def _verify_service(claim: Claim) -> None:
    served: dict[Type, Fraction] = defaultdict(Fraction)
    totals = [Fraction(0)] * len(claim.servers)
    for state in _paced(claim.chain or claim.beta):
        shape = claim.servers[state.server]
        require(state.weight >= 0, "the weight {} is negative", state.weight)
        totals[state.server] += state.weight
        for t, count in _paced(state.jobs.items()):
            require(count >= 0, "option {} has a negative count", state.jobs)
            served[t] += state.weight * (count * shape.number)
        require(_fits(state.jobs, shape.capacity), "option {} exceeds the capacity", state.jobs)
        inside = state.releases is not None or _in_set(state, claim.options, claim.grid)
        require(inside, "option {} is not shown to be in the set {}", state.jobs, claim.options)
    for place, total in enumerate(totals):
        require(total == 1, "the weights sum to {}, not 1, on shape {}", total, place)
    # An error in the speeds stretches some states and shrinks others, by this ratio at most.
    slow, fast = 1 - claim.speed_error, 1 + claim.speed_error
    if claim.verdict == "unstable":
        lows = _paced(claim.low.items())
        short = any(0 < claim.rate * low * slow >= served[t] * fast for t, low in lows)
        require(short, "no type has mean slots ≤ rate·low")
        return
    for t, high in _paced(claim.high.items()):
        supply, demand = served[t] * slow / fast, claim.rate * high
        enough = supply > demand if claim.verdict == "stable" and high else supply >= demand
        require(
            enough, "type {}: Σ weight·count = {} is not above rate·high = {}", t, supply, demand
        )


def _verify_cycle(claim: Claim) -> None:
    """A slot is given up only by its own completion, and the weights are the stationary law."""
    chain = claim.chain
    require(sum(shape.number for shape in claim.servers) == 1, "a chain runs one server")
    require(claim.speed_error >= 0, "the error of the speeds is negative")
    for index, (state, after) in _paced(enumerate(zip(chain, [*chain[1:], chain[0]], strict=True))):
        kept = Counter(state.jobs)
        require((state.rate or 0) > 0, "state {} has no positive exit rate", index)
        if state.releases is not None:
            rate = kept[state.releases] * claim.speeds.get(state.releases, 1)
            require(state.rate == rate, "state {} must end at rate {}, by its slots", index, rate)
            kept[state.releases] -= 1
        require(kept <= Counter(after.jobs), "leaving state {} would preempt a job", index)
        balanced = state.weight * (state.rate or 0) == after.weight * (after.rate or 0)
        require(balanced, "the flow out of state {} is not the flow out of the next", index)
        grows = after.releases is not None and not Counter(after.jobs) <= kept
        require(not grows, "the switching state after state {} gains a slot", index)
    working = _sum(1 / state.rate for state in chain if state.rate and state.releases is None)
    require(claim.alpha * working == 1, "the working states last {} a cycle, not 1/alpha", working)


def _verify_prices(claim: Claim) -> None:
    prices = {t: y for t, y in claim.prices.items() if y}
    require(claim.verdict == "unstable" or claim.options == "full", "this needs the full set")
    require(all(y.numerator > 0 for y in prices.values()), "a price is negative")
    bounds = worth_bounds(prices, claim.servers, claim.options)
    for shape, worth in zip(claim.servers, bounds, strict=True):
        require(worth <= shape.worth, "an option may be worth {}, above {}", worth, shape.worth)
    supply = _sum(shape.number * shape.worth for shape in claim.servers)
    require(supply > 0, "the servers are worth nothing")
    mean = _sum(prices.values(), (claim.low.get(t, 0) for t in prices))
    if claim.grade != "exact":
        # The masses sum to 1, so what the lower ends leave out pays at least the least price.
        least = min(prices.get(t, 0) for t, high in claim.high.items() if high)
        mean += (1 - _sum(claim.low.values())) * least
    load = claim.rate * mean
    require(load >= supply, "rate·Σ price·low = {} is below {}", load, supply)


# ---- What an option can be worth ----


def worth_bounds(prices: ByType, servers: Sequence[Shape], options: str) -> Iterator[Fraction]:
    """For each shape, an amount that no option of the set is worth more than."""
    unit, linears = 1, (price for shape in servers for price in shape.linear)
    for denominator in _paced({y.denominator for y in (*prices.values(), *linears)}):
        unit = math.lcm(unit, denominator)
        _afford(len(prices), unit.bit_length())
    values = {t: y.numerator * (unit // y.denominator) for t, y in _paced(prices.items())}
    one_table = cache(lambda: _by_table(values, [shape.capacity for shape in servers]))
    for shape in servers:
        room, (whole, parts) = shape.capacity, (shape.worth * unit).as_integer_ratio()
        fit = {t: y for t, y in _paced(values.items()) if all(map(le, t, room))}
        if options in ("2j", "2b"):
            listed = (o for t in _paced(fit) for o in _listed_with(t, options, room))
            worths = (sum(fit.get(t, 0) * n for t, n in o.items()) for o in listed)
            yield Fraction(max(worths, default=0), unit)
        elif whole >= 0 and any(
            k and all(y * k * parts <= whole * t[a] for t, y in _paced(fit.items()))
            for a, k in enumerate(room)
        ):
            yield shape.worth  # No job costs more than its share of one resource.
        elif not (shape.linear or shape.coarse) and one_table():
            yield Fraction(one_table()[room], unit)
        else:
            linear = [int(price * unit) for price in shape.linear]
            yield Fraction(_by_short_proof(fit, linear, room, shape.coarse), unit)


def _by_short_proof(values: Jobs, linear: Sequence[int], capacity: Type, coarse: Type) -> int:
    """Each job pays `linear` for its ticks, and the rest as its type rounded down to `coarse`."""
    require(min(linear, default=0) >= 0, "a linear price is negative")
    rest: dict[Type, int] = {}
    for t, y in _paced(values.items()):
        if (left := y - sum(map(mul, linear, t))) > 0:
            if coarse:
                t = tuple(map(floordiv, map(mul, t, coarse), (k or 1 for k in capacity)))
            rest[t] = max(left, rest.get(t, 0))
    room, packing = coarse or capacity, None
    if all(map(any, rest)):  # A priced type that takes no room would be worth any amount.
        packing = table[room] if (table := _by_table(rest, [room])) else search(rest, room)
    require(packing is not None, "the capacity {} has no short proof of its worth", capacity)
    return sum(map(mul, linear, capacity)) + (packing or 0)


def is_small(table: Type) -> bool:
    return max(table) <= 2**14 and math.prod(filter(None, table)) <= 2**20


def has_small_table(types: Iterable[Type], capacity: Type) -> bool:
    """Whether prices on these types are checked by a table, on a server of this capacity."""
    return is_small(_shrinking([t for t in types if all(map(le, t, capacity))], capacity)(capacity))


def _shrinking(types: Iterable[Type], capacity: Type) -> Callable[[Type], Type]:
    """The map that divides sizes by the types' common factors, and puts the longest side last."""
    units = [math.gcd(*(t[a] for t in types)) or k + 1 for a, k in enumerate(capacity)]
    axes = sorted(range(len(units)), key=lambda a: capacity[a] // units[a])
    return lambda size: tuple(size[a] // units[a] for a in axes)


def _by_table(values: Jobs, capacities: Sequence[Type]) -> dict[Type, int]:
    """The dearest packing of each capacity, or of none if their table is not small."""
    top = tuple(map(max, zip(*capacities, strict=True)))
    values = {t: y for t, y in values.items() if all(map(le, t, top))}
    shrunk = _shrinking(values, top)
    if not is_small(shrunk(top)):
        return {}
    values, rooms = {shrunk(t): y for t, y in _paced(values.items())}, [*map(shrunk, capacities)]
    _afford(math.prod(k + 1 for k in shrunk(top)), max(values.values(), default=0).bit_length())
    best = _line(values, rooms) if len(top) == 1 else _table(values, shrunk(top), rooms)
    return dict(zip(capacities, best, strict=True))


def dearest(values: Jobs, grid: Type) -> int:
    """The most that jobs which fit together are worth: an unbounded knapsack."""
    _afford(math.prod(k + 1 for k in grid), max(values.values(), default=0).bit_length())
    return _table(values, grid, [grid])[0]


def _table(values: Jobs, grid: Type, wanted: Sequence[Type]) -> list[int]:
    *outer, last = grid
    best = {room: [0] * (last + 1) for room in itertools.product(*(range(k + 1) for k in outer))}
    for (*front, size), value in sorted(values.items()):
        if best[tuple(front)][size] >= value:
            continue  # Smaller jobs already earn as much in the same room.
        rooms = itertools.product(*(range(s, k + 1) for s, k in zip(front, outer, strict=True)))
        rests = itertools.product(*(range(k + 1 - s) for s, k in zip(front, outer, strict=True)))
        for row, rest in _paced((best[a], best[b]) for a, b in zip(rooms, rests, strict=True)):
            step = size if row is rest else last + 1
            for at in range(size, last + 1, step):
                pairs = zip(row[at : at + step], rest[at - size : at - size + step], strict=False)
                row[at : at + step] = [a if a > b + value else b + value for a, b in pairs]
    return [best[room[:-1]][room[-1]] for room in wanted]


def _line(values: Jobs, wanted: Sequence[Type]) -> list[int]:
    """The same in one resource, where a packing is its largest job and the best of the rest."""
    (last,), (least,) = max(wanted), min(values, default=(0,))
    best = [0] * (last + 1)
    for (size,), value in _paced(sorted(values.items())):
        end = last - size + 1  # No later type leaves this much room.
        if size < end and best[size] < value:
            alone = bisect_left(best, value, size, min(size + least, end))
            best[size:alone] = [value] * (alone - size)
            for at in range(size + least, end, size):
                pairs = zip(best[at : min(at + size, end)], best[at - size : at], strict=False)
                best[at : min(at + size, end)] = [
                    a if a > b + value else b + value for a, b in pairs
                ]
    tops = ((y + best[c - s] for (s,), y in values.items() if s <= c) for (c,) in _paced(wanted))
    return [max(top, default=0) for top in tops]


def search(values: Jobs, capacity: Type, steps: int = 10**6) -> int | None:
    """The dearest packing of a few large types, by branch and bound; None if the steps run out."""
    types = sorted(values, key=lambda t: (values[t], t), reverse=True)
    densest = [[(0, 1)] * len(capacity)]  # Of the last n types, the best value for a size.
    for t in _paced(reversed(types)):
        y, pairs = values[t], zip(densest[-1], t, strict=True)
        densest.append([(v, s) if v * size >= y * s else (y, size) for (v, s), size in pairs])
    best, stack = 0, [(0, capacity, 0)]
    for _ in _paced(range(steps)):
        if not stack:
            return best
        i, room, worth = stack.pop()
        bounds = zip(densest[len(types) - i], room, strict=True)
        if any(s and free * v <= (best - worth) * s for (v, s), free in bounds):
            continue
        t = types[i]
        most = min(free // size for free, size in zip(room, t, strict=True) if size)
        best = max(best, worth + most * values[t])
        if i + 1 < len(types):
            stack.append((i + 1, room, worth))
            stack += [(i, tuple(map(sub, room, t)), worth + values[t])] if most else []
    return None if stack else best


# ---- The option sets ----


def admits(options: str, grid: Type) -> bool:
    if options == "2b":
        return len(grid) == 1 and grid[0].bit_count() == 1
    return options != "xp" or (len(grid) == 1 and grid[0] % 2 == 0)


def _fits(jobs: Jobs, grid: Type) -> bool:
    return all(sum(t[a] * n for t, n in jobs.items()) <= k for a, k in enumerate(grid))


def _in_set(state: State, options: str, grid: Type) -> bool:
    """Whether an option that fits is in the set, or below one that is."""
    jobs = +Counter(state.jobs)
    if options in UNRESTRICTED or not jobs:
        return True
    if options == "xp":
        return _completes_in_xp(jobs, grid[0], grid[0])
    if options == "x":
        above = Counter({t: n for t, (n, _) in state.vertex.items()})
        return jobs <= above and _is_vertex(state, grid)
    return any(jobs <= option for option in _listed_with(max(jobs), options, grid))


def _listed_with(t: Type, options: str, grid: Type) -> Iterator[Counter[Type]]:
    """The options of 2J or 2B that serve type t."""
    if options == "2j":
        partner = tuple(k - size for size, k in zip(t, grid, strict=True))
        yield Counter([t, partner] if all(partner) else [t])
        return
    slot = 1 << (t[0] - 1).bit_length()
    while slot <= grid[0]:
        if 2 * t[0] != slot:
            yield Counter({(s,): grid[0] // slot for s in (t[0], slot - t[0]) if s})
        slot *= 2


def _completes_in_xp(jobs: Counter[Type], whole: int, largest: int) -> bool:
    """An option is the sum of two distinct halves exactly when two parts of it have size K/2."""
    ways = [1] + [0] * (whole // 2)
    for (size,), count in _paced(jobs.items()):
        before = ways.copy()
        for at in range(size, min(size * count + 1, len(ways)), size):
            ways[at:] = map(add, ways[at:], before)
    room = whole - sum(size * count for (size,), count in jobs.items())
    sizes = range(min(room, largest), 0, -1)
    # Fillers of one size are tried first, as they nearly always serve.
    fillers = itertools.chain(
        ((s, room // s) for s in sizes if room % s == 0),
        ((s, n) for s in sizes for n in range(1, (room - 1) // s + 1)),
    )
    fuller = (_completes_in_xp(jobs + Counter({(s,): n}), whole, s - 1) for s, n in fillers)
    return ways[-1] <= 1 and (room == 0 or any(fuller))


def tie_broken(normals: Jobs, grid: Type) -> dict[Type, int]:
    """Values that rank options by the normals, and then by counts, so that no two options tie."""
    base = max(grid) + 1
    _afford(len(normals), len(normals) * base.bit_length())
    ranks = _paced(enumerate(sorted(normals)))
    return {t: normals[t] * base ** len(normals) + base**i for i, t in ranks}


def _is_vertex(state: State, grid: Type) -> bool:
    """The only maximiser of a linear function is a vertex, and so is below an undominated one."""
    counts = {t: count for t, (count, _) in state.vertex.items()}
    values = tie_broken({t: normal for t, (_, normal) in state.vertex.items()}, grid)
    worth = sum(values[t] * count for t, count in counts.items())
    return min(counts.values()) >= 0 and _fits(counts, grid) and worth == dearest(values, grid)


# ---- What a file proves ----


def check(document: Any, claims: Sequence[Claim] = ()) -> str:
    """What the document proves, given its `claims` if they are read. Raises if that is nothing."""
    claims = claims or [read_claim(part) for part in parts(document)]
    for claim in claims:
        try:
            verify(claim)
        except FalseProof as error:
            raise FalseProof(f"at {buckets_text(claim)}, {error}") from None
    kind, last = document["format"], claims[-1]
    if kind in BUNDLES:
        _verify_one_system(document["certificates"], claims, kind != "mrj-minimal-servers")
    if kind == "mrj-bracket":
        return _verify_bracket(claims) + _on(last)
    if kind == "mrj-minimal-servers":
        return _verify_fewest(claims, document.get("servers"))
    subject = f"rate {_text(last.rate)} with the set {last.options}{_on(last)}"
    if kind == "mrj-minimal-k":
        found = {"stable": "found", "impossible": "impossible"}.get(last.verdict, "not_found")
        stated = document.get("verdict", "found")
        require(stated == found, "the last certificate is {}", last.verdict)
        if found != "impossible":
            return f"at {subject}, {_verify_scan(claims, document)}"
    if last.verdict == "impossible":
        return f"no policy is stable at rate {_text(last.rate)}{_on(last)}"
    policy = "this nMSR chain" if last.chain else buckets_text(last)
    verdict = "stable below" if last.verdict == "stable_below" else f"{last.verdict} at"
    return f"{policy} is {verdict} {subject}"


def buckets_text(claim: Claim) -> str:
    return f"the {len(claim.sizes)}-size list" if claim.sizes else f"K = {_text(claim.grid)}"


def _on(claim: Claim) -> str:
    size, shapes = sum(shape.number for shape in claim.servers), len(claim.servers)
    return f" on {_text(size)} servers" * (size > 1) + f" of {shapes} shapes" * (shapes > 1)


def _verify_bracket(claims: Sequence[Claim]) -> str:
    lower, upper = claims[0], claims[-1]
    ends = f"between {_text(lower.rate)} and {_text(upper.rate)}"
    require(len(claims) == 2 and lower.verdict == "stable_below", "the lower end is missing")
    require(upper.verdict in ("unstable", "impossible"), "the upper end is missing")
    require(lower.rate <= upper.rate, "the ends are out of order: {}", ends)
    if upper.verdict == "impossible":
        return f"the boundary λ* is {ends}"
    _verify_one_program(lower, upper)
    return f"max_rate at {buckets_text(upper)} with the set {upper.options} is {ends}"


def _verify_fewest(claims: Sequence[Claim], stated: Any) -> str:
    fewer, last = claims[0], claims[-1]
    size, buckets = last.servers[0].number, f"{buckets_text(last)} with the set {last.options}"
    counts = [[shape.number for shape in claim.servers] for claim in claims]
    wanted = [[n] for n in (size - 1, size) if n]
    require(counts == wanted and stated == size, "the servers are not N - 1 and N equal ones")
    require(last.verdict == "stable", "{} servers are not proved stable", size)
    require(fewer.rate == last.rate, "the rates differ")
    enough = f"at rate {_text(last.rate)}, {buckets} is stable on {size} server{'s' * (size > 1)}"
    if size == 1:
        return enough
    if fewer.verdict == "impossible":
        return f"{enough}, and no policy is stable on fewer"
    require(fewer.verdict == "unstable", "{} servers are not proved too few", size - 1)
    _verify_one_program(fewer, last)
    return f"{enough} and unstable on fewer, where other buckets are not ruled out"


def _verify_scan(claims: Sequence[Claim], header: Mapping[str, Any]) -> str:
    last, found = claims[-1], claims[-1].verdict == "stable"
    require(header.get("K") in (None, list(last.grid)), "the stated K is not the last one")
    for claim in claims:
        same = (claim.options, claim.rate, claim.sizes) == (last.options, last.rate, ())
        require(same, "the rate, the set or the kind of buckets differs at K = {}", claim.grid)
        fails = claim.verdict == "unstable" or (claim is last and found)
        require(fails, "K = {} is not proved unstable", claim.grid)
    if header["version"] > 1 and header.get("vector") is True:
        return _verify_vectors(claims, found)
    grids = [(k,) * len(last.grid) for k in range(1, last.grid[0] + 1)]
    covered = [claim.grid for claim in claims] == [k for k in grids if admits(last.options, k)]
    require(covered, "not every admissible K is covered, in order")
    return f"{'the smallest stable K is' if found else 'no K is stable up to'} {_text(last.grid)}"


def _verify_vectors(claims: Sequence[Claim], found: bool) -> str:
    last = claims[-1]
    require(last.options == "full", "a search over vectors needs the full set")
    # What is stable at K is stable at its multiples, so an unstable K stands for its divisors.
    unstable: set[Type] = set()
    for claim in _paced(claims[: len(claims) - found]):
        divisors = ([d for d in range(1, k + 1) if k % d == 0] for k in claim.grid)
        unstable.update(itertools.product(*divisors))
    # An open K of least product is all ones, or is one step up from an unstable K.
    steps = {(*k[:a], k[a] + 1, *k[a + 1 :]) for k in _paced(unstable) for a in range(len(k))}
    first = min({(1,) * len(last.grid), *steps} - unstable, key=lambda k: (math.prod(k), k))
    if not found:
        return f"no K of product below {math.prod(first)} is stable"
    require(math.prod(last.grid) <= math.prod(first), "K = {} is not covered", first)
    return f"K = {_text(last.grid)} is stable, and no K of smaller product is"


# ---- The parts of a bundle agree ----


def _verify_one_program(one: Claim, other: Claim) -> None:
    same = (one.grid, one.sizes, one.options) == (other.grid, other.sizes, other.options)
    require(same, "the certificates have different buckets or sets")
    for t in {*one.high, *other.high}:
        low = max(one.low.get(t, 0), other.low.get(t, 0))
        high = min(one.high.get(t, 0), other.high.get(t, 0))
        require(low <= high, "the certificates give type {} different masses", t)


def _verify_one_system(records: Sequence[Any], claims: Sequence[Claim], one_fleet: bool) -> None:
    names = [(record.get("workload"), record.get("fleet")) for record in records]
    require(names.count(names[0]) == len(names), "the parts name different workloads or fleets")
    require(len({len(claim.grid) for claim in claims}) == 1, "the parts have different resources")
    if one_fleet:
        counts = {tuple(shape.number for shape in claim.servers) for claim in claims}
        require(len(counts) == 1, "the parts have different numbers of servers")
    for axis in range(len(claims[0].grid)):
        _verify_one_law(claims, axis)
        for shapes in zip(*(claim.servers for claim in claims), strict=False):
            # Some true share must round to each capacity: up for `impossible`, and otherwise down.
            lows, highs = [], []
            for claim, shape in _paced(zip(claims, shapes, strict=True)):
                up, k = claim.verdict == "impossible", claim.grid[axis]
                lows.append((Fraction(shape.capacity[axis] - up, k), up))
                highs.append((Fraction(shape.capacity[axis] - up + 1, k), up))
            require(max(lows) < min(highs), "the parts have different capacities")


def _verify_one_law(claims: Sequence[Claim], axis: int) -> None:
    """The parts' masses must be roundings of one law of the need V of this resource."""
    slack = Fraction(any(claim.grade == "numerical" for claim in claims), 10**6)
    marks, floors, ceilings = [], [], []
    for claim in claims:
        k, unbiased = claim.grid[axis], claim.verdict == "impossible"
        masses: dict[int, Fraction] = defaultdict(Fraction)
        for t, low in _paced(claim.low.items()):
            masses[t[axis]] += low
        below, total = Fraction(0), _sum(masses.values())
        for size, mass in _paced(sorted(masses.items())):
            # Each mark is a point x with a lower (False) or an upper (True) bound on P(V ≤ x).
            if size > 1 and (unbiased or not claim.sizes):
                marks.append((Fraction(size - 1, k), True, 1 - total + below))
            below += mass
            marks.append((Fraction(size + unbiased, k), False, below))
        mean = _sum(masses.values(), masses) / k
        floors.append(mean if unbiased else 0 if claim.sizes else mean - total / k)
        ceilings.append(mean + 1 - total)
    least = Fraction(0)
    for x, is_upper, bound in _paced(sorted(marks)):
        require(not is_upper or least <= bound + slack, "the parts' masses disagree at {}", x)
        least = least if is_upper else max(least, bound)
    require(max(floors) <= min(ceilings) + slack, "the parts' masses have different means")


# ---- Reading ----


def parts(document: Any) -> list[Any]:
    """The certificates in a file: itself, or those that it bundles."""
    kind = _choice(document, "format", ("mrj-certificate", "mrj-chain", *BUNDLES))
    version = _field(document, "version", int)
    expect(version in (1, 2), "versions 1 and 2 are known; a newer release may read this file")
    if kind not in BUNDLES:
        return [document]
    bundled: list[Any] = _field(document, "certificates", list)
    kinds = {(_field(part, "format", str), _field(part, "version", int)) for part in bundled}
    allowed = {("mrj-certificate", 1), ("mrj-certificate", version)}
    expect(set() < kinds <= allowed, "'certificates' must list certificates of no later version")
    return bundled


def read_claim(document: Any) -> Claim:
    version, is_chain = document["version"], document["format"] == "mrj-chain"
    verdicts = ("stable", "unstable") + (() if is_chain else ("stable_below", "impossible"))
    verdict = _choice(document, "verdict", verdicts)
    priced = not is_chain and not verdict.startswith("stable")
    equal_speeds = {"speeds": [], "speed_error": "0"}
    if version == 1:
        server = {"capacity": [*_wholes(document, "K")], "count": 1, "worth": "1"}
        document = document | equal_speeds | {"servers": [server]}
    else:
        document = {"options": "full"} | equal_speeds | document
    servers = [_shape(entry, priced) for entry in _field(document, "servers", list)]
    lengths = {len(shape.capacity) for shape in servers}
    expect(lengths in ({1}, {2}, {3}, {4}), "the servers must have the same 1 to 4 resources")
    grid = tuple(map(max, zip(*(shape.capacity for shape in servers), strict=False)))
    expect(min(grid) >= 1, "some server must have a positive capacity in each resource")
    if "K" in document:
        expect(_wholes(document, "K") == grid, "K must be the largest capacity in each resource")
        expect(is_small(grid), "K must be at most 16384 in each resource, and 2^20 cells in all")

    def table(record: Any, key: str) -> dict[Type, Any]:
        entries = {_wholes(e, "type", len(grid)): e for e in _paced(_field(record, key, list))}
        expect(len(entries) == len(record[key]), "{!r} lists a type twice", key)
        return entries

    def numbers(entries: Mapping[Type, Any], key: str) -> ByType:
        return {t: _number(entry, key) for t, entry in _paced(entries.items())}

    def state(entry: Any, weight: str, jobs: str) -> State:
        counts = {t: _field(job, "count", int) for t, job in table(entry, jobs).items()}
        above = table(entry, "vertex") if "vertex" in entry else {}
        vertex = {t: (_field(v, "count", int), _field(v, "normal", int)) for t, v in above.items()}
        server = _field(entry, "server", int) if version > 1 and "server" in entry else 0
        expect(0 <= server < len(servers), "'server' must be a place in 'servers', from 0")
        return State(_number(entry, weight), counts, vertex, server=server)

    def step(entry: Any) -> State:
        working = _choice(entry, "kind", ("working", "switching")) == "working"
        releases = None if working else _wholes(entry, "releases", len(grid))
        rate = _number(entry, "rate")
        return state(entry, "probability", "slots")._replace(rate=rate, releases=releases)

    masses, rate = table(document, "masses"), _number(document, "rate")
    low, high = numbers(masses, "low"), numbers(masses, "high")
    grade = _choice(document, "grade", ("exact", "enclosed", "numerical"))
    claim = Claim(grid, _choice(document, "options", SETS), rate, verdict, grade, low, high)
    sizes = () if "K" in document else (*masses,)
    claim = claim._replace(servers=servers, sizes=sizes, version=version)
    if priced:
        return claim._replace(prices=numbers(table(document, "prices"), "price"))
    if not is_chain:
        beta = _paced(_field(document, "beta", list))
        return claim._replace(beta=[state(entry, "weight", "jobs") for entry in beta])
    chain = [*map(step, _paced(_field(document, "states", list) or [None]))]
    speeds, error = numbers(table(document, "speeds"), "speed"), _number(document, "speed_error")
    alpha = _number(document, "alpha")
    return claim._replace(chain=chain, alpha=alpha, speeds=speeds, speed_error=error)


def _shape(entry: Any, priced: bool) -> Shape:
    capacity, number = _wholes(entry, "capacity"), _field(entry, "count", int)
    coarse = _wholes(entry, "coarse", len(capacity)) if "coarse" in entry else ()
    expect(1 <= number <= 10**18, "a shape's 'count' must be from 1 to 10^18")
    expect(min((0, *capacity, *coarse)) == 0, "a capacity is negative")
    texts = _field(entry, "linear", list) if "linear" in entry else []
    expect(len(texts) in (0, len(capacity)), "'linear' must have one price for each resource")
    linear = tuple(_number({"linear": text}, "linear") for text in texts)
    worth = _number(entry, "worth") if priced else Fraction(1)
    return Shape(capacity, number, worth, linear, coarse)


def _field(record: Any, key: str, kind: type) -> Any:
    holds = isinstance(record, dict) and type(record.get(key)) is kind
    name = "a string" if kind is str else "a whole number" if kind is int else "a list"
    expect(holds, "{!r} is missing, or is not {}", key, name)
    return record[key]


def _choice(record: Any, key: str, allowed: Sequence[str]) -> str:
    expect(_field(record, key, str) in allowed, "{!r} must be one of {}", key, ", ".join(allowed))
    return str(record[key])


def _number(record: Any, key: str) -> Fraction:
    pattern = r"-?[0-9]{1,4000}(\.[0-9]{1,4000}|/[1-9][0-9]{0,4000})?"
    holds = bool(re.fullmatch(pattern, _field(record, key, str)))
    expect(holds, '{!r} must be a fraction such as "9/10", of at most 4000 digits', key)
    return Fraction(record[key])


def _wholes(record: Any, key: str, resources: int = 0) -> Type:
    sizes = _field(record, key, list)
    holds = resources in (0, len(sizes)) and all(type(size) is int for size in sizes)
    expect(holds, "{!r} must have one whole number for each resource", key)
    return tuple(sizes)


def main(path: str, seconds: str = str(SECONDS)) -> int:
    try:
        with time_limit(float(seconds)):
            print(f"valid: {check(json.loads(Path(path).read_bytes()))}")
    except FalseProof as error:
        print(f"invalid: {error}")
        return 1
    except (OSError, ValueError, RecursionError, MemoryError) as error:
        fault = "not checked" if isinstance(error, TimeoutError | MemoryError) else "malformed"
        print(f"{fault}: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        print(__doc__, file=sys.stderr)
        sys.exit(2)
    sys.exit(main(*sys.argv[1:]))
