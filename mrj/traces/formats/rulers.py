"""Where the columns of a padded table lie, from the places that its rows leave blank."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from mrj.traces.cells.kinds import kind
from verifier.basics.arrays import Floats
from verifier.workloads.empirical.amounts import Mask

MAX_WIDTH = 4000

Span = tuple[int, int]


@dataclass(frozen=True)
class Ruler:
    """Where each name stands in the header, if any, and a blank place between each two columns."""

    names: Sequence[str]
    spans: Sequence[Span]
    cuts: Sequence[int]

    def in_place(self, line: pl.Expr) -> pl.Expr:
        """Whether no cell crosses a cut, and each that is filled lies under an end of its name."""

        def blank(at: int) -> pl.Expr:
            return line.str.slice(at, 1).is_in([" ", ""])

        under = [
            ~blank(start) | ~blank(end - 1) | (self.cell(line, index) == "")
            for index, (start, end) in enumerate(self.spans)
        ]
        return pl.all_horizontal(*map(blank, self.cuts), *under)

    def cell(self, line: pl.Expr, index: int) -> pl.Expr:
        start = self.cuts[index - 1] if index else 0
        length = self.cuts[index] - start if index < len(self.cuts) else None
        return line.str.slice(start, length).str.strip_chars()


def ruler_under(header: str, rows: Sequence[str]) -> Ruler | None:
    header = re.sub(r"^(\s*)# ", r"\1  ", header).rstrip()
    filled = _filled(rows, len(header))
    blanks = 1 - filled.mean(axis=0)
    spans = [word.span() for word in re.finditer(r"\S+", header)]
    # Where most names are set well apart, a single space is likely inside one.
    gaps = [after[0] - before[1] > 1 for before, after in pairwise(spans)]
    wide = (3 if re.search("[A-Z][a-z]+ [A-Z]", header) else 2) * sum(gaps) >= len(gaps)
    # pandas and R print their row labels first, under no name.
    if spans[0][0] > 1 and blanks[0] == 0 and blanks[: spans[0][0]].max() == 1:
        spans.insert(0, (0, 1))
    columns = spans[:1]
    for start, end in spans[1:]:
        first, last = columns[-1]
        apart = (
            filled[:, first:last].any(axis=1) & ~filled[:, last] & filled[:, start:end].any(axis=1)
        )
        # A name that joins its own words, as ja-task-ID does, stands alone over an empty column.
        goes_on = header[start] in "([" or (wide and not re.search("[-_]", header[start:end]))
        joined = blanks[last] < 0.5 or (not apart.any() and goes_on)
        if start - last == 1 and joined:
            columns[-1] = (first, end)
        else:
            columns.append((start, end))
    cuts = [a[1] + _widest(blanks[a[1] : b[0]]) for a, b in pairwise(columns)]
    return Ruler([header[a:b].strip() for a, b in columns], columns, cuts) if cuts else None


def ruler_of_dashes(header: str, rule: str) -> Ruler | None:
    """A rule with a run of dashes under each name, as sacct and qstat draw, shows the columns."""
    runs = [run.span() for run in re.finditer("-+", rule)] if set(rule) == {"-", " "} else []
    cuts = [end for _, end in runs[:-1]]
    if not cuts or any(header[cut : cut + 1].strip() for cut in cuts):
        return None
    return Ruler([header[a:b].strip() for a, b in pairwise([0, *cuts, len(header)])], (), cuts)


def ruler_between(rows: Sequence[str]) -> Ruler | None:
    """With no header, columns are parted by the places that are blank in every row."""
    filled = _filled(rows, min(max(map(len, rows)), MAX_WIDTH))
    marks = "".join("x" if used else " " for used in filled.max(axis=0))
    spans = [run.span() for run in re.finditer("x+", marks)]
    cuts = []
    for before, (start, end) in pairwise(spans):
        # After a single space, words that only some rows have go on with the cell before them.
        kinds = {kind(row[start:end]) for row in rows}
        if start - before[1] > 1 or filled[:, start:end].any(axis=1).all() or "text" not in kinds:
            cuts.append(start - 1)
    return Ruler([f"column {at + 1}" for at in range(len(cuts) + 1)], (), cuts) if cuts else None


def _filled(rows: Sequence[str], width: int) -> Mask:
    text = "".join(row[:width].ljust(width) for row in rows)
    return np.frombuffer(text.encode("utf-32-le"), np.uint32).reshape(len(rows), -1) != ord(" ")


def _widest(blanks: Floats) -> int:
    """The end of the longest run of places that are blank in the most rows."""
    marks = "".join(" " if share == blanks.max() else "x" for share in blanks)
    runs = reversed([run.span() for run in re.finditer(" +", marks)])
    return max(runs, key=lambda run: run[1] - run[0])[1] - 1
