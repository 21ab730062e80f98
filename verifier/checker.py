"""Checks a certificate's inequalities in exact arithmetic: `python checker.py FILE`.

This file uses only the standard library and no solver, so it can be read and run on its own.
It takes the listed masses as given; `mrj check` also computes them again from the workload.
Exit codes: 0 valid, 1 a false proof, 2 a malformed file.
"""

import itertools
import json
import math
import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Context
from fractions import Fraction
from operator import add
from pathlib import Path
from typing import Any, NamedTuple

Type = tuple[int, ...]
Jobs = Mapping[Type, int]
SETS = ("full", "2j", "2b", "x", "xp", "tailored")


class Malformed(ValueError):
    """The file is not a certificate."""


class FalseProof(Exception):
    """The file is a certificate, but one of its inequalities fails."""


class State(NamedTuple):
    """An option of β with its weight, or a state of an nMSR chain with its probability."""

    weight: Fraction
    jobs: Jobs
    vertex: Mapping[Type, tuple[int, int]] = {}  # For the set x: a count and a normal, by type.
    rate: Fraction | None = None
    releases: Type | None = None


class Claim(NamedTuple):
    """One certificate. It has `beta`, or `prices`, or the `chain` of an nMSR policy."""

    grid: Type
    options: str
    rate: Fraction
    verdict: str
    grade: str
    low: Mapping[Type, Fraction]
    high: Mapping[Type, Fraction]
    beta: Sequence[State] = ()
    prices: Mapping[Type, Fraction] = {}
    chain: Sequence[State] = ()
    alpha: Fraction = Fraction(0)


def require(holds: bool, failure: str, *details: Any) -> None:
    if not holds:
        raise FalseProof(failure.format(*map(_text, details)))


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{n}×{_text(t)}" for t, n in value.items()) + "}"
    if isinstance(value, Fraction) and max(map(abs, value.as_integer_ratio())) > 10**12:
        return f"{Context(prec=17).divide(*value.as_integer_ratio()):g}"
    return str(value[0] if isinstance(value, tuple) and len(value) == 1 else value)[:200]


# ---- The inequalities ----


def verify(claim: Claim) -> None:
    """Raise FalseProof, naming the inequality, unless the claim is proved."""
    require(claim.rate > 0, "the rate {} is not positive", claim.rate)
    require(
        admits(claim.options, claim.grid), "the set {} has no K = {}", claim.options, claim.grid
    )
    for t in {*claim.high, *claim.prices}:
        _require_type(t, claim.grid, least=0 if claim.verdict == "impossible" else 1)
    for t, high in claim.high.items():
        require(0 <= claim.low[t] <= high, "type {} does not have 0 ≤ low ≤ high", t)
        require(claim.grade != "exact" or claim.low[t] == high, "the mass of {} is not exact", t)
    require(sum(claim.high.values()) >= 1, "the masses sum to less than 1")
    require(sum(claim.low.values()) <= 1, "the masses sum to more than 1")
    if claim.chain:
        _verify_cycle(claim.chain, claim.alpha)
    if claim.chain or claim.verdict in ("stable", "stable_below"):
        _verify_service(claim, claim.chain or claim.beta)
    else:
        _verify_prices(claim)


def _require_type(t: Type, grid: Type, least: int = 1) -> None:
    inside = min(t) >= least and all(size <= k for size, k in zip(t, grid, strict=True))
    require(inside, "{} is not a type at K = {}", t, grid)


def _verify_service(claim: Claim, states: Sequence[State]) -> None:
    served: dict[Type, Fraction] = {}
    for state in states:
        require(state.weight >= 0, "the weight {} is negative", state.weight)
        for t, count in state.jobs.items():
            _require_type(t, claim.grid)
            require(count >= 0, "option {} has a negative count", state.jobs)
            served[t] = served.get(t, 0) + state.weight * count
        require(_fits(state.jobs, claim.grid), "option {} exceeds the capacity", state.jobs)
        inside = state.releases is not None or _in_set(state, claim.options, claim.grid)
        require(inside, "option {} is not shown to be in the set {}", state.jobs, claim.options)
    total = sum(state.weight for state in states)
    require(total == 1, "the weights sum to {}, not 1", total)
    if claim.verdict == "unstable":
        short = any(0 < claim.rate * low >= served.get(t, 0) for t, low in claim.low.items())
        require(short, "no type has mean slots ≤ rate·low")
        return
    for t, high in claim.high.items():
        supply, demand = served.get(t, 0), claim.rate * high
        enough = supply > demand if claim.verdict == "stable" and high else supply >= demand
        require(
            enough, "type {}: Σ weight·count = {} is not above rate·high = {}", t, supply, demand
        )


def _verify_cycle(chain: Sequence[State], alpha: Fraction) -> None:
    """A slot is given up only by its own completion, and the weights are the stationary law."""
    for index, (state, after) in enumerate(zip(chain, [*chain[1:], chain[0]], strict=True)):
        kept = Counter(state.jobs)
        require((state.rate or 0) > 0, "state {} has no positive exit rate", index)
        if state.releases is not None:
            slots = kept[state.releases]
            require(state.rate == slots, "state {} must end at rate {}, one a slot", index, slots)
            kept[state.releases] -= 1
        require(kept <= Counter(after.jobs), "leaving state {} would preempt a job", index)
        balanced = state.weight * (state.rate or 0) == after.weight * (after.rate or 0)
        require(balanced, "the flow out of state {} is not the flow out of the next", index)
        grows = after.releases is not None and Counter(after.jobs) != kept
        require(not grows, "the switching state after state {} gains a slot", index)
    working = sum(1 / state.rate for state in chain if state.rate and state.releases is None)
    require(alpha * working == 1, "the working states last {} a cycle, not 1/alpha", working)


def _verify_prices(claim: Claim) -> None:
    prices, grid = {t: y for t, y in claim.prices.items() if y}, claim.grid
    require(claim.verdict == "unstable" or claim.options == "full", "this needs the full set")
    for t, price in prices.items():
        require(price > 0, "the price of type {} is negative", t)
        require(any(t), "type {} needs no room, so it can have no price", t)
    unit = math.lcm(*{price.denominator for price in prices.values()})
    values = {t: y.numerator * (unit // y.denominator) for t, y in prices.items()}
    if claim.options in ("2j", "2b"):
        listed = (o for t in values for o in _listed_with(t, claim.options, grid))
        worth = max((sum(values.get(t, 0) * n for t, n in o.items()) for o in listed), default=0)
    elif any(all(y * k <= unit * t[a] for t, y in values.items()) for a, k in enumerate(grid)):
        worth = unit  # No job costs more than its share of one resource, so no option exceeds 1.
    else:
        worth = dearest(values, grid)
    require(worth <= unit, "an option is worth {}, which is above 1", Fraction(worth, unit))
    mean = Fraction(sum(price * claim.low.get(t, 0) for t, price in prices.items()))
    if claim.grade != "exact":
        # The masses sum to 1, so what the lower ends leave out pays at least the least price.
        mean += (1 - sum(claim.low.values())) * min(prices.get(t, 0) for t in claim.high)
    load = claim.rate * mean
    require(load >= 1, "rate·Σ price·low = {} is below 1", load)


def dearest(values: Jobs, grid: Type) -> int:
    """The most that jobs which fit together are worth: an unbounded knapsack."""
    *outer, last = grid
    best = {room: [0] * (last + 1) for room in itertools.product(*(range(k + 1) for k in outer))}
    for (*front, size), value in sorted(values.items()):
        if best[tuple(front)][size] >= value:
            continue  # Smaller jobs already earn as much in the same room.
        rooms = itertools.product(*(range(s, k + 1) for s, k in zip(front, outer, strict=True)))
        rests = itertools.product(*(range(k + 1 - s) for s, k in zip(front, outer, strict=True)))
        for row, rest in ((best[a], best[b]) for a, b in zip(rooms, rests, strict=True)):
            step = size if row is rest else last + 1
            for at in range(size, last + 1, step):
                pairs = zip(row[at : at + step], rest[at - size : at - size + step], strict=False)
                row[at : at + step] = [a if a > b + value else b + value for a, b in pairs]
    return best[tuple(outer)][last]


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
    if options in ("full", "tailored") or not jobs:
        return True
    if options == "xp":
        return _completes_in_xp(jobs, grid[0], grid[0])
    if options == "x":
        return jobs <= Counter({t: n for t, (n, _) in state.vertex.items()}) and _is_vertex(
            state, grid
        )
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
    for (size,), count in jobs.items():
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
    return {t: normals[t] * base ** len(normals) + base**i for i, t in enumerate(sorted(normals))}


def _is_vertex(state: State, grid: Type) -> bool:
    """The only maximiser of a linear function is a vertex, and so is below an undominated one."""
    counts = {t: count for t, (count, _) in state.vertex.items()}
    for t in counts:
        _require_type(t, grid)
    values = tie_broken({t: normal for t, (_, normal) in state.vertex.items()}, grid)
    worth = sum(values[t] * count for t, count in counts.items())
    return min(counts.values()) >= 0 and _fits(counts, grid) and worth == dearest(values, grid)


# ---- The files ----


def check(document: Any) -> str:
    """What the document proves. Raises Malformed or FalseProof if it proves nothing."""
    claims = [read_claim(part) for part in parts(document)]
    for claim in claims:
        try:
            verify(claim)
        except FalseProof as error:
            raise FalseProof(f"at K = {_text(claim.grid)}, {error}") from None
    last = claims[-1]
    subject = f"rate {_text(last.rate)} with the set {last.options}"
    if document["format"] == "mrj-bracket":
        return _verify_bracket(claims)
    if document["format"] == "mrj-minimal-k":
        found = {"stable": "found", "impossible": "impossible"}.get(last.verdict, "not_found")
        require(
            document.get("verdict", "found") == found, "the last certificate is {}", last.verdict
        )
        if found != "impossible":
            _verify_scan(claims, document.get("K"))
            answer = "the smallest stable K is" if found == "found" else "no K is stable up to"
            return f"at {subject}, {answer} {_text(last.grid)}"
    if last.verdict == "impossible":
        return f"no policy is stable at rate {_text(last.rate)}"
    policy = "this nMSR chain" if last.chain else f"K = {_text(last.grid)}"
    return (
        f"{policy} is {last.verdict.replace('_', ' ')}{' at' * ('_' not in last.verdict)} {subject}"
    )


def _verify_bracket(claims: list[Claim]) -> str:
    lower, upper = claims[0], claims[-1]
    ends = f"between {_text(lower.rate)} and {_text(upper.rate)}"
    require(len(claims) == 2 and lower.verdict == "stable_below", "the lower end is missing")
    if upper.verdict == "impossible":
        return f"the boundary λ* is {ends}"
    require(
        upper.verdict == "unstable" and (lower.grid, lower.options) == (upper.grid, upper.options),
        "the upper end is missing",
    )
    return f"max_rate at K = {_text(upper.grid)} with the set {upper.options} is {ends}"


def _verify_scan(claims: list[Claim], stated: Any) -> None:
    last = claims[-1]
    grids = [(k,) * len(last.grid) for k in range(1, last.grid[0] + 1)]
    expected = [grid for grid in grids if admits(last.options, grid)]
    require(
        [claim.grid for claim in claims] == expected, "not every admissible K is covered, in order"
    )
    require(stated in (None, list(last.grid)), "the stated K is not that of the last certificate")
    for claim in claims:
        require(
            (claim.options, claim.rate) == (last.options, last.rate),
            "the rate or the set differs at K = {}",
            claim.grid,
        )
        fails = claim.verdict == "unstable" or (claim is last and claim.verdict == "stable")
        require(fails, "K = {} is not proved unstable", claim.grid)


def parts(document: Any) -> list[Any]:
    """The certificates in a file: itself, or those that it bundles."""
    kind = _field(document, "format", str)
    if kind not in ("mrj-certificate", "mrj-chain", "mrj-minimal-k", "mrj-bracket"):
        raise Malformed(f"{kind[:40]!r} is not a certificate format")
    if _field(document, "version", int) != 1:
        raise Malformed("only version 1 is known; a newer release may read this file")
    if kind in ("mrj-certificate", "mrj-chain"):
        return [document]
    bundled = _field(document, "certificates", list)
    if not bundled or any(_field(part, "format", str) != "mrj-certificate" for part in bundled):
        raise Malformed("'certificates' must list one or more certificates")
    same = all(part.get("workload") == bundled[0].get("workload") for part in bundled)
    require(same, "the certificates are about different workloads")
    return [only for part in bundled for only in parts(part)]


def read_claim(document: Any) -> Claim:
    grid = _type(document, "K", len(_field(document, "K", list)))
    if not (
        1 <= len(grid) <= 4 and 1 <= min(grid) <= max(grid) <= 2**14 and math.prod(grid) <= 2**20
    ):
        raise Malformed("K must have 1 to 4 entries from 1 to 16384, and at most 2^20 cells")

    def table(record: Any, key: str) -> dict[Type, Any]:
        entries = {_type(entry, "type", len(grid)): entry for entry in _field(record, key, list)}
        if len(entries) != len(record[key]):
            raise Malformed(f"{key!r} lists a type twice")
        return entries

    def state(entry: Any, weight: str, jobs: str) -> State:
        counts = {t: _field(job, "count", int) for t, job in table(entry, jobs).items()}
        above = table(entry, "vertex") if "vertex" in entry else {}
        vertex = {t: (_field(v, "count", int), _field(v, "normal", int)) for t, v in above.items()}
        return State(_number(entry, weight), counts, vertex)

    def step(entry: Any) -> State:
        working = _choice(entry, "kind", ("working", "switching")) == "working"
        releases = None if working else _type(entry, "releases", len(grid))
        return state(entry, "probability", "slots")._replace(
            rate=_number(entry, "rate"), releases=releases
        )

    masses, is_chain = table(document, "masses"), document["format"] == "mrj-chain"
    verdicts = ("stable", "unstable") + (() if is_chain else ("stable_below", "impossible"))
    claim = Claim(
        grid,
        _choice(document, "options", SETS),
        _number(document, "rate"),
        _choice(document, "verdict", verdicts),
        _choice(document, "grade", ("exact", "enclosed", "numerical")),
        {t: _number(entry, "low") for t, entry in masses.items()},
        {t: _number(entry, "high") for t, entry in masses.items()},
    )
    if is_chain:
        if not _field(document, "states", list):
            raise Malformed("the chain has no states")
        return claim._replace(
            chain=[*map(step, document["states"])], alpha=_number(document, "alpha")
        )
    if claim.verdict.startswith("stable"):
        return claim._replace(
            beta=[state(e, "weight", "jobs") for e in _field(document, "beta", list)]
        )
    return claim._replace(
        prices={t: _number(e, "price") for t, e in table(document, "prices").items()}
    )


def _field(record: Any, key: str, kind: type) -> Any:
    if not isinstance(record, dict) or type(record.get(key)) is not kind:
        names = {str: "a string", int: "a whole number", list: "a list"}
        raise Malformed(f"{key!r} is missing, or is not {names[kind]}")
    return record[key]


def _choice(record: Any, key: str, allowed: Sequence[str]) -> str:
    if _field(record, key, str) not in allowed:
        raise Malformed(f"{key!r} must be one of {', '.join(allowed)}")
    return str(record[key])


def _number(record: Any, key: str) -> Fraction:
    if not re.fullmatch(
        r"-?[0-9]{1,4000}(\.[0-9]{1,4000}|/[1-9][0-9]{0,4000})?", _field(record, key, str)
    ):
        raise Malformed(f'{key!r} must be a fraction such as "9/10", of at most 4000 digits')
    return Fraction(record[key])


def _type(record: Any, key: str, resources: int) -> Type:
    sizes = _field(record, key, list)
    if len(sizes) != resources or any(type(size) is not int for size in sizes):
        raise Malformed(f"{key!r} must have one whole number for each resource")
    return tuple(sizes)


def main(path: str) -> int:
    try:
        print(f"valid: {check(json.loads(Path(path).read_bytes()))}")
    except FalseProof as error:
        print(f"invalid: {error}")
        return 1
    except (OSError, ValueError, RecursionError) as error:
        print(f"malformed: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    if len(sys.argv) != 2:
        print(__doc__, file=sys.stderr)
        sys.exit(2)
    sys.exit(main(sys.argv[1]))
