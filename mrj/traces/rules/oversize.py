"""Jobs that fit no server: refuse them, drop them or clip them, as `--oversize` says."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from mrj.traces.cells.units import plain
from mrj.traces.jobs import Column, patched
from mrj.traces.rules.ledger import Ledger
from verifier.basics.errors import InputError, quoted
from verifier.buckets.fleet import Fleet, Point
from verifier.workloads.empirical.amounts import Mask
from verifier.workloads.empirical.shares import above

ONE_SERVER = "A job runs on one server. For jobs that span nodes, pooling is the model"


def fit(
    ledger: Ledger,
    columns: Sequence[Column],
    capacities: Sequence[Fraction],
    fleet: Fleet | None,
    rule: str | None,
    stated: bool,
) -> Sequence[Column]:
    """The columns, clipped if need be. A share is never above 1, which clips for equal servers."""
    excess = [exceeding(ledger, *pair) for pair in zip(columns, capacities, strict=True)]
    shapes = [
        tuple(share * size for share, size in zip(shape, capacities, strict=True))
        for shape in (outermost(fleet.shapes) if fleet else ())
    ]
    uneven = len(shapes) > 1
    oversize = _fitting_none(ledger, columns, shapes) if uneven else np.logical_or.reduce(excess)
    count = ledger.count(oversize)
    if not count:
        return columns
    listed = bool(fleet and fleet.largest)
    jobs = f"{count:,} job{' is' if count == 1 else 's are'} over capacity"
    jobs += " on every machine" * listed
    if rule == "drop" and stated | (count < ledger.count(ledger.kept)):
        ledger.leave_out("a requirement over capacity", oversize)
        return columns
    if rule == "clip":
        target = "the nearest" if uneven else "it"
        first = ledger.first(oversize)
        ledger.notes.append(f"{jobs} and clipped to {target}, the first on {first}.")
        return _clipped(columns, oversize, shapes) if uneven else columns

    row = oversize.argmax()
    needs = [column.amounts.take(np.array([row])).fractions()[0] for column in columns]
    culprit = next((index for index, rows in enumerate(excess) if rows[row]), None)
    if culprit is None:
        pairs = zip(columns, needs, strict=True)
        cause = "no one machine has " + " and ".join(f"{c.name} {plain(n)}" for c, n in pairs)
    else:
        column = columns[culprit]
        cause = (
            f"{quoted(column.name)} is {plain(needs[culprit], 17)} against "
            f"{plain(capacities[culprit], 17)}{f' {column.unit.name}'.rstrip() * stated}"
        )
    if not stated:
        mend = "Values are shares of the server unless you give --capacity, in the same units, or"
    elif fleet:
        mend = f"{ONE_SERVER}: give the sum of the machines as one --capacity. "
        mend += "Otherwise check the units, or"
    else:
        mend = "Check that the column and --capacity are in the same units, or"
    raise InputError(
        f"{ledger.origin.name}: {jobs}, the first on {ledger.first(oversize)}, where {cause}.\n"
        f"{mend} pass --oversize drop or --oversize clip."
    )


def exceeding(ledger: Ledger, column: Column, bound: Fraction) -> Mask:
    return ledger.among_kept(lambda amounts: above(amounts, bound), column.amounts)


def outermost(shapes: Sequence[Point]) -> list[Point]:
    """The shapes that lie inside no other. A job that fits any machine fits one of these."""
    found: list[Point] = []
    for shape in sorted(shapes, reverse=True):
        if not any(all(map(Fraction.__le__, shape, other)) for other in found):
            found.append(shape)
    return found


def _fitting_none(ledger: Ledger, columns: Sequence[Column], shapes: Sequence[Point]) -> Mask:
    rows = np.flatnonzero(ledger.kept)
    for shape in shapes:
        pairs = zip(columns, shape, strict=True)
        rows = rows[np.logical_or.reduce([above(c.amounts.take(rows), size) for c, size in pairs])]
    found = np.zeros(len(ledger.kept), bool)
    found[rows] = True
    return found


def _clipped(columns: Sequence[Column], oversize: Mask, shapes: Sequence[Point]) -> list[Column]:
    """Each job cut to the shape that keeps the most of the resource that it cuts the most."""

    @cache
    def nearest(needs: Point) -> Point:
        return max(
            (tuple(map(min, needs, shape)) for shape in shapes),
            key=lambda cut: sorted(a / b for a, b in zip(cut, needs, strict=True) if b),
        )

    rows = np.flatnonzero(oversize)
    needs = zip(*(column.amounts.take(rows).fractions() for column in columns), strict=True)
    return [
        replace(column, amounts=patched(column.amounts, rows, values))
        for column, values in zip(columns, zip(*map(nearest, needs), strict=True), strict=True)
    ]
