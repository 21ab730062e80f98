"""The tables of a proof: its sizes, packings, prices and servers.

They are cut to fit a terminal, unless they are wanted `whole`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby, zip_longest

from mrj.display import Block, Table, listed, number, per_hour, percent
from mrj.notation import MAX_LETTERED, Notation, amount
from mrj.result import Real
from mrj.sentences import on_servers
from mrj.system import SystemFacts, notation_of
from mrj.witnesses import Price, WeightedOption, option_from
from verifier.buckets.grid import Grid
from verifier.buckets.option import room_left

_OPTION_ROWS = 24
_PACKING_ROWS = 8
_PRICE_ROWS = 8
_FLEET_ROWS = 30
_FULL = 0.995


def size_blocks(facts: SystemFacts, whole: bool = False) -> list[Block]:
    notation = notation_of(facts)
    slots, units = notation.slots, notation.heading or "shares of the server"
    if not slots:
        return []
    if len(slots) > MAX_LETTERED:
        return [f"--json lists the {len(slots):,} sizes."]
    if not notation.lettered:
        return [f"The sizes ({units}): {', '.join(map(notation.amounts, slots))}."]
    cells = [(notation.name(slot), notation.amounts(slot)) for slot in slots]
    abreast = min(90 // (max(len(size) for _, size in cells) + 7), math.ceil(len(cells) / 4))
    height = math.ceil(len(cells) / (1 if whole else max(abreast, 1)))
    groups = [cells[first : first + height] for first in range(0, len(cells), height)]
    rows = [sum(row, ()) for row in zip_longest(*groups, fillvalue=("", ""))]
    title = f"The sizes ({units}). A job takes the first that covers it."
    return [Table(title, ["", "Up to"] * len(groups), rows)]


def packing_blocks(
    facts: SystemFacts, beta: Sequence[WeightedOption], whole: bool = False
) -> list[Block]:
    """β, heaviest first, after the sizes that it packs."""
    table = _by_shape if len(facts.shapes) > 1 else _on_equal_servers
    return [*size_blocks(facts, whole), table(facts, beta, whole)]


def _on_equal_servers(facts: SystemFacts, beta: Sequence[WeightedOption], whole: bool) -> Table:
    notation = notation_of(facts)
    most = len(beta) if whole else _PACKING_ROWS if notation.slots else _OPTION_ROWS
    rows = [_cells(entry, notation, notation.ticks, whole) for entry in beta[:most]]
    if rest := beta[most:]:
        weight = sum(float(entry.weight) for entry in rest)
        rows.append([f"{len(rest):,} more, listed by --json", number(weight, 4), ""])
    if notation.slots:
        return Table("", ["Packing", "Share of time", "Server filled"], rows, "lrr")
    title = f"β_K, on {len(beta):,} option{'s' * (len(beta) > 1)}"
    return Table(title, ["Option M", "β_K(M)", "Server filled"], rows, "lrr")


def _by_shape(facts: SystemFacts, beta: Sequence[WeightedOption], whole: bool) -> Table:
    notation, most = notation_of(facts), len(beta) if whole else _FLEET_ROWS
    largest = [max(axis) for axis in zip(*(s.capacity for s in facts.shapes), strict=True)]
    rows, each = [], most if whole else max(1, most // len(facts.shapes))
    ordered = sorted(beta, key=lambda entry: (entry.server, -entry.weight))
    for index, entries in groupby(ordered, key=lambda entry: entry.server):
        triples = zip(facts.shapes[index].capacity, largest, notation.ticks, strict=True)
        room = tuple(math.floor(size / top * ticks) for size, top, ticks in triples)
        rows += [[str(index + 1), *_cells(e, notation, room, whole)] for e in entries][:each]
    title = "Packings for each shape"
    if not notation.slots:
        title += f", in steps of ({notation.amounts((1,) * len(notation.ticks))})"
    if len(rows[:most]) < len(beta):
        title += f": the heaviest of the {len(beta):,} that --json lists"
    return Table(title, ["Shape", "Packing", "Share of time", "Server filled"], rows[:most], "rlrr")


def _cells(entry: WeightedOption, notation: Notation, capacity: Grid, whole: bool) -> list[str]:
    option = option_from(entry.jobs)
    pairs = zip(room_left(option, capacity), capacity, strict=True)
    used = (percent(1 - Fraction(free, room)) if room else "–" for free, room in pairs)
    return [notation.option(option, whole), number(entry.weight, 4), ", ".join(used)]


def bottleneck_blocks(facts: SystemFacts, prices: Sequence[Price]) -> list[Block]:
    if not prices:
        return []
    notation = notation_of(facts)
    rows = [
        [
            notation.name(entry.type),
            notation.amounts(entry.type, 6 if notation.slots else 3),
            number(entry.price, 4),
            percent(entry.share),
        ]
        for entry in prices[:_PRICE_ROWS]
    ]
    if rest := prices[_PRICE_ROWS:]:
        rows.append([f"{len(rest):,} more", "", "", percent(sum(entry.share for entry in rest))])
    title = "Bottleneck: the types that take the most server time"
    size = f"Up to ({notation.heading})" if notation.heading else "Size up to"
    columns = ["Type", size, "Price", "Share of time"]
    if notation.slots and not notation.lettered:
        return [Table(title, [size, *columns[2:]], [[b or a, *c] for a, b, *c in rows], "lrr")]
    return [Table(title, columns, rows, "lrrr")]


def fleet_blocks(
    facts: SystemFacts, limit: Real | None, exact: bool = True, whole: bool = False
) -> list[Block]:
    """For several servers: what packing costs, what binds, and what one more would add."""
    if not on_servers(facts) or facts.pooled_limit is None:
        return []
    pooled = f"Their summed capacity alone would allow rate {_rate(facts, facts.pooled_limit, 6)}"
    if limit:
        loss = 1 - limit / facts.pooled_limit
        cost = "at most " * (not exact) + percent(loss) if loss > 1e-7 else "nothing"
        pooled += f"; packing whole jobs on single servers, and any rounding, costs {cost}"
    blocks: list[Block] = [f"{pooled}."]
    if len(facts.resource_use) > 1:
        uses = [percent(use) for use in facts.resource_use]
        named = [f"{use} of {each.name}" for use, each in zip(uses, facts.measures, strict=False)]
        full = listed(named) if named else f"{listed(uses)} of the resources"
        binds = facts.binding_resource if max(facts.resource_use) > _FULL else "packing" * exact
        taken = f"the {'limit' if exact else 'lower bound'}, {full} are taken."
        blocks.append(f"What binds is {binds}: at {taken}" if binds else f"At {taken}")
    return [*blocks, *_worths(facts, len(facts.shapes) if whole else _FLEET_ROWS)]


def _worths(facts: SystemFacts, most: int) -> list[Block]:
    shapes = facts.shapes
    if shapes[0].worth is None:
        return []
    if len(shapes) == 1:
        return [f"Each server adds at most {_rate(facts, shapes[0].worth, 4)} to the limit."]
    rows = [
        [
            str(index),
            ", ".join(map(amount, shape.capacity)),
            f"{shape.count:,}",
            _rate(facts, shape.worth, 4),
        ]
        for index, shape in enumerate(shapes[:most], start=1)
    ]
    if rest := shapes[most:]:
        rows.append(["", f"{len(rest):,} more, listed by --json", "", ""])
    heading = notation_of(facts).heading
    capacity = f"Capacity ({heading})" if heading else "Capacity"
    title = "A shape binds if one more server of it is worth anything"
    return [Table(title, ["Shape", capacity, "Servers", "One more adds at most"], rows, "rlrr")]


def _rate(facts: SystemFacts, rate: Real | None, digits: int) -> str:
    seconds = facts.mean_duration
    return number(rate, digits) + (f" ({per_hour(rate, seconds)})" if rate and seconds else "")
