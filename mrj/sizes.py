"""The sizes that a user lists with --sizes: as shares or in a trace's units, typed or in a file."""

import os
import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from mrj.display import listed
from mrj.notation import amount, measures_of
from verifier.basics.errors import InputError, LimitError, quoted
from verifier.basics.rationals import to_fraction
from verifier.buckets.fleet import Point
from verifier.buckets.sizes import MAX_SIZES, Sizes, Uncovered
from verifier.workloads.base import Workload
from verifier.workloads.empirical.trace import Trace

Row = tuple[str, ...]

_PLAIN = re.compile(r"[-+0-9./eE ]*[0-9.]")
_NAMED = 4


def read_sizes(workload: Workload, given: Any) -> Sizes:
    """Sizes that are all plain numbers up to 1 are shares. Otherwise all are in the units.

    In one resource their order does not matter. In several, a job takes the first that covers it.
    """
    rows = _rows(given, workload.resources)
    if not rows:
        raise InputError("--sizes is empty; write it as 0.1,0.25,1")
    if len(rows) > MAX_SIZES:
        raise LimitError(f"there can be at most {MAX_SIZES:,} sizes, not {len(rows):,}")
    for row in rows:
        if len(row) != workload.resources:
            raise InputError(
                f"the size {_named([row])} does not have one number for each of the "
                f"{workload.resources} resources; write them as (0.1,0.2),(0.5,1)"
            )
    pairs = list(zip(_shares(workload, rows), rows, strict=True))
    if workload.resources == 1:
        pairs.sort()
    sizes = Sizes.of([point for point, _ in pairs], workload.fleet)
    _require_sound(workload, sizes, [row for _, row in pairs])
    return sizes


def _rows(given: Any, resources: int) -> list[Row]:
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _is_file_name(given)):
        from mrj.traces import read_rows

        return read_rows(given, resources)
    if isinstance(given, str):
        groups = re.split(r"[)\]]\s*,?\s*[(\[]|;", given)
        rows = [tuple(filter(None, (x.strip("()[] ") for x in g.split(",")))) for g in groups]
        return [(x,) for x in rows[0]] if resources == len(rows) == 1 else list(filter(None, rows))
    return [tuple(map(str, _items(row))) for row in _items(given)]


def _is_file_name(text: str) -> bool:
    return not re.match(r"[\s(\[]*([-+]?\.?[0-9]|$)", text) or os.path.isfile(text)  # noqa: PTH113


def _items(value: Any) -> Iterable[Any]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _shares(workload: Workload, rows: Sequence[Row]) -> list[Point]:
    cells = [cell for row in rows for cell in row]
    if all(_PLAIN.fullmatch(cell) and to_fraction(cell, "a size") <= 1 for cell in cells):
        return [tuple(to_fraction(cell, "a size") for cell in row) for row in rows]

    def share(axis: int, cell: str) -> Fraction:
        if isinstance(workload, Trace):
            from mrj.traces import amount_in

            return amount_in(workload.shares[axis], cell) / workload.shares[axis].capacity
        return to_fraction(cell, "a size") / _wholes(workload)[axis]

    return [tuple(map(share, range(len(row)), row)) for row in rows]


def _wholes(workload: Workload) -> Point:
    return (
        tuple(each.capacity for each in measures_of(workload))
        or (Fraction(1),) * workload.resources
    )


def _require_sound(workload: Workload, sizes: Sizes, rows: Sequence[Row]) -> None:
    def refuse(faulty: Iterable[bool], fault: str) -> None:
        if named := [row for row, is_faulty in zip(rows, faulty, strict=True) if is_faulty]:
            raise InputError(f"in --sizes, {_named(named)}: {fault}")

    servers, slots = workload.fleet.at(sizes.ticks), sizes.slots
    refuse((min(slot) < 0 or not any(slot) for slot in slots), "a size must be above 0")
    refuse(
        (not any(each.holds(slot) for each in servers) for slot in slots),
        "larger than every server" if workload.fleet.is_mixed else "larger than the server",
    )
    first = {slot: place for place, slot in reversed(list(enumerate(slots)))}
    refuse((first[slot] < place for place, slot in enumerate(slots)), "listed twice")
    try:
        arriving = workload.job_masses(sizes).high
    except Uncovered as error:
        needs = (x * whole for x, whole in zip(error.example, _wholes(workload), strict=True))
        raise InputError(
            f"the sizes {_named(rows[::-1])} leave uncovered the jobs that need about "
            f"{', '.join(map(amount, needs))}; add a larger size"
        ) from None
    refuse(
        (slot not in arriving for slot in slots),
        "no job takes this size, as each takes the first that covers it; leave it out",
    )


def _named(rows: Sequence[Row]) -> str:
    texts = [quoted(row[0] if len(row) == 1 else f"({','.join(row)})", 40)[1:-1] for row in rows]
    return listed(texts[:_NAMED] + [f"{len(texts[_NAMED:]):,} more"] * bool(texts[_NAMED:]))
