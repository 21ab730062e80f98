"""Amounts as Slurm writes them: counts, memory in MiB per job, CPU or node, and TRES lists."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np
import polars as pl

from mrj.traces.cells.names import folded
from mrj.traces.cells.units import Unit
from mrj.traces.columns.quantities import Texts, parse
from mrj.traces.jobs import Column
from verifier.basics.errors import InputError
from verifier.workloads.empirical.amounts import Amounts, Combined, FloatAmounts

PER = {
    "c": ("ReqCPUS", "ReqTRES.cpu", "NCPUS", "AllocCPUS", "AllocTRES.cpu"),
    "n": ("ReqNodes", "ReqTRES.node", "NNodes", "AllocNodes", "AllocTRES.node", "NODES"),
}
"""The columns that count what ReqMem's last letter refers to, the best first."""

MEASURED = ("maxrss", "averss", "maxvmsize", "avevmsize")
MEMORY = ("reqmem", "mem", "gres/gpumem", "minmemory", "mintmpdisk", *MEASURED)
COUNTS = {"reqcpus", "alloccpus", "ncpus", "reqnodes", "nnodes", "allocnodes", "mincpus"}
COUNTS |= {"ntasks", "cpus", "nodes", "cpu", "node", "gres/gpu"}

_AMOUNT = r"(?i)^[0-9]+([.,][0-9]+)?\s*([KMGTP]i?B?)?$"
_UNROUNDED = "export again with --noconvert, and without --units"


def absent_from_tres(record: Mapping[str, str], key: str) -> str | None:
    """A TRES list omits a resource that the job does not use, or lists it by type alone."""
    if folded(key) in ("cpu", "mem", "node"):
        return None
    typed = [
        value for known, value in record.items() if folded(known).startswith(f"{folded(key)}:")
    ]
    return str(sum(map(Decimal, typed))) if all(map(str.isdecimal, typed)) else ",".join(typed)


def parse_count(texts: Texts, decimal: str, whole: bool) -> Column:
    cells = texts.cells.str.strip_chars()
    if whole:
        # Unless --units forces a prefix, sacct uses one only where it is exact: 2K, or 1.50K.
        rounded = cells.str.contains(r"^[0-9]+\.[0-9]+[KMGTP]$")
        texts.refuse(
            rounded & ~cells.str.contains(r"^[1-9][0-9]*\.[05]0?[KMGTP]$"),
            f"which sacct's --units has rounded, so the count is lost; {_UNROUNDED}",
        )
    # A pending job may ask for a range of nodes, such as 2-4.
    cells = cells.set(cells.str.contains(r"^[0-9]+K?-[0-9]+K?$").fill_null(False), None)
    return parse(texts.with_cells(cells), Unit(binary=True), decimal)


def parse_memory(
    texts: Texts, decimal: str, measured: bool, count: Callable[[str], Amounts | None]
) -> Column:
    """Memory in MiB. `count` reads a column of `PER`, if the table has it."""
    cells = texts.cells.str.strip_chars()
    per = cells.str.extract(r"[0-9KMGTPkmgtp]([cn])$")
    cells = cells.str.replace(r"[cn]$", "")
    texts.refuse(
        cells.str.contains(r"^0\.0[0-9][TP]$"),
        f"which sacct's --units has rounded to almost nothing; {_UNROUNDED}",
    )
    # Zero asks for all of a node's memory, and a question mark means that the unit is lost.
    unknown = ~cells.str.contains(_AMOUNT) | ~cells.str.contains("[1-9]")
    if texts.table.typed:
        unknown &= ~(cells.cast(pl.Float64, strict=False) > 0).fill_null(False)
    cells = cells.set(unknown.fill_null(False), None)
    if measured:
        # Measured sizes with no suffix are in bytes, where requests are in MiB.
        cells = cells.str.replace(r"^([0-9]+)$", "${1}B")
    column = parse(texts.with_cells(cells), Unit("MiB", binary=True), decimal)
    amounts, notes = column.amounts, column.notes
    for letter in PER:
        rows = (per == letter).fill_null(False) & cells.is_not_null()
        amounts = multiplied(amounts, texts, rows, letter, count)
    coarse = cells.str.contains(r"^[0-9]\.[0-9]{2}[GTP]$") & ~cells.str.contains(
        r"\.(?:[05]0|[27]5)"
    )
    if coarse.any():
        notes += (f"sacct's --units has rounded {texts.name}; for exact sizes, {_UNROUNDED}.",)
    return replace(column, amounts=amounts, missing="no definite amount", notes=notes)


def multiplied(
    amounts: Amounts,
    texts: Texts,
    rows: pl.Series,
    letter: str,
    count: Callable[[str], Amounts | None],
) -> Amounts:
    """The totals, where `rows` give an amount for each CPU ("c") or each node ("n")."""
    if not rows.any():
        return amounts
    counts = next(filter(None, map(count, PER[letter])), None)
    if counts is None:
        raise InputError(
            f"{texts.describe(rows)}, which is per {'CPU' if letter == 'c' else 'node'}; "
            f"add {PER[letter][0]} to the export's --format, and keep its header"
        )
    # Counts are whole, so their floats are exact. A count of 0 is not yet known.
    known = np.where(counts.approx > 0, counts.approx, np.nan)
    return Combined.of(amounts, "*", FloatAmounts(np.where(rows.to_numpy(), known, 1.0)))
