"""Rows that sum up other rows, told from jobs by their label, their place and their values."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from mrj.traces.cells.kinds import MISSING, kind
from mrj.traces.formats.table import FOOT_ROWS, Table
from verifier.basics.arrays import Floats
from verifier.basics.errors import InputError
from verifier.workloads.empirical.amounts import Indices, Mask

REASON = "a total, not a job"

_AROUND = " \t\r\u00a0*"
"""Markdown sets a total in bold."""

_STEMS = ("total", "sum", "average", "avg", "mean")
# Only a space, a colon or a bracket ends the word, so total-recall and sum_job are mere names.
_WORD = r"(?:(?:grand|sub|overall)[ _-]?)?(?:totals?|sum|averages?|avg|mean)"
_SURE = rf"{_WORD}(?:\.|\s*[:(=].*|\s+(?:of|for|per|all|jobs|tasks|rows|records|count)\b.*)?"
_LIKELY = rf"{_SURE}|{_WORD}\s.*|.*\s{_WORD}:?"
_FIGURES = "all|overall|count|jobs|rows|number of .*|median|min|minimum|max|maximum|std|stdev"
_POSSIBLE = rf"{_LIKELY}|(?:{_FIGURES}):?"
_ALSO_NAMES = ("sum", "mean", "avg", "average")
_TOTAL = "(?:(?:grand|sub)[ _-]?)?(?:totals?|averages?):?"
_AVERAGE = r"(?i)\b(?:averages?|avg|mean)\b"
_TOLERANCE = 1e-6
_GROUP_COLUMNS = 4


class Totals:
    """`foot` marks the summary rows that end the table, and `suspects` those labelled like one.

    A row's label is its first filled cell. With `anywhere`, its first text counts too, after an
    index or the values, and so does "Total" or "Average" after the name of the group above.
    Labels are read only if a quick search finds a word for a total, so a plain table costs little.
    Where the last row has numbers alone, those with no first cell are `unlabelled`.
    """

    def __init__(self, table: Table, values: pl.Series, anywhere: bool) -> None:
        self.foot, self.suspects, self.unlabelled = np.zeros((3, len(values)), bool)
        self.labels = pl.Series(dtype=pl.String)
        with suppress(InputError):
            if count := _columns_with_labels(table, anywhere):
                self._find(table.leading(min(count, len(table.names))), values, anywhere)
            if _ends_unlabelled(table) and not (self.foot.any() or self.suspects.any()):
                firsts = table.leading(1)[0].str.strip_chars().fill_null("")
                self.unlabelled = (firsts == "").to_numpy()

    def _find(self, leading: Sequence[pl.Series], values: pl.Series, anywhere: bool) -> None:
        cells = pl.DataFrame([column.alias(str(index)) for index, column in enumerate(leading)])
        filled = [pl.col(name).str.strip_chars(_AROUND).replace("", None) for name in cells.columns]
        self.labels = cells.select(pl.coalesce(filled).fill_null("")).to_series()
        self.suspects = _likely(self.labels)
        closing = []
        for row in reversed(range(len(values))[-FOOT_ROWS:]):
            if _matches(_POSSIBLE, self.labels[row]):
                closing.append(row)
            elif kind(values[row] or "") in ("number", "record"):
                break
        sure = [row for row in closing if _matches(_SURE, self.labels[row])]
        self.suspects[closing] = True
        if self.suspects.sum() == len(sure) == 1 and _is_job(self.labels[sure[0]], values, sure[0]):
            sure = []
        self.foot[[row for row in closing if sure and row >= sure[-1]]] = True
        self.suspects &= ~self.foot
        if anywhere and len(filled) > 1:
            words = (pl.when(cell.str.contains(r"^[^0-9.+-]")).then(cell) for cell in filled)
            texts = cells.select(pl.coalesce(words).fill_null("")).to_series()
            later = _likely(texts) & texts.str.contains("(?i)total").to_numpy() & ~self.foot
            self.labels = texts.zip_with(pl.Series(later), self.labels)
            self.suspects |= later
            said = (pl.when(cell.str.contains(f"(?i)^{_TOTAL}$")).then(cell) for cell in filled[1:])
            in_group = pl.when(filled[0] == filled[0].shift()).then(pl.coalesce(said))
            texts = cells.select(in_group).to_series()
            self.labels = texts.fill_null(self.labels)
            self.suspects |= texts.is_not_null().to_numpy() & ~self.foot
        self._add_figures()

    def _add_figures(self) -> None:
        """Rows such as `Max` are suspects below an average. Elsewhere that may be a user's name."""
        rows = np.flatnonzero(self.suspects)
        rows = rows[self._say(_AVERAGE, rows)]
        for _ in range(FOOT_ROWS):
            rows = rows[rows + 1 < len(self.suspects)] + 1
            rows = rows[self._say(f"(?i)^(?:{_FIGURES}):?$", rows) & ~self.foot[rows]]
            self.suspects[rows] = True

    def _say(self, pattern: str, rows: Indices) -> Mask:
        if self.labels.is_empty():
            return np.zeros(len(rows), bool)
        return self.labels.gather(rows).str.contains(pattern).to_numpy()

    def subtotals(self, columns: Sequence[Floats], counts: Floats | None) -> Mask:
        """The suspects that, in every column, sum up the jobs since the last ones, or all above.

        At the top of the table, a total or an average may be of the jobs below. A total may also
        add up any run of the jobs just above it. Averages and unlabelled rows prove less, so they
        count only if every one of their kind fits.
        """
        marked = self.suspects | self.unlabelled
        found, rows = np.zeros(len(marked), bool), np.flatnonzero(marked)
        if not len(rows):
            return found
        totals, averages = self._say("(?i)total", rows), self._say(_AVERAGE, rows)
        jobs = _running(np.ones(len(marked)), marked)
        # Summaries that follow one another are of the same group of jobs.
        edges = np.concatenate([[0], rows, [len(marked)]])
        previous = edges[np.searchsorted(jobs[rows], jobs[rows])]
        following = edges[np.searchsorted(jobs[rows], jobs[rows], side="right") + 1]
        top, bottom = np.zeros_like(rows), np.full_like(rows, len(marked))
        spans = np.array([(top, rows), (previous, rows), (rows, bottom), (rows, following)])
        closes, opens = np.ones(len(rows), bool), (totals | averages) & (rows[0] == 0)
        first, last = np.zeros(len(rows), np.intp), np.searchsorted(jobs, jobs[rows] - 1) - 1
        for values in columns:
            fits = _sums_up(values, None, marked, averages, spans)
            if counts is not None and values is not counts:
                fits |= np.isnan(values[rows]) | _sums_up(values, counts, marked, averages, spans)
            closes &= fits[0] | fits[1]
            opens &= fits[2] | fits[3]
            running, own = _running(values, marked), values[rows]
            before, slack = running[rows] - own, _TOLERANCE * own
            first = np.maximum(first, np.searchsorted(running, before - slack))
            last = np.minimum(last, np.searchsorted(running, before + slack, side="right") - 1)
        # A row that equals a single job proves little, unless another row is surely a summary.
        sure = closes & (jobs[rows] - jobs[previous] > 1)
        sure |= opens & (jobs[following] - jobs[rows] > 1)
        proved = (closes | opens) & (sure.any() or self.foot.any())
        empty = np.isnan([values[rows] for values in columns]).any(axis=0)
        proved &= ~averages | (proved | empty)[averages].all()
        found[rows] = proved | (totals & (first <= last))
        return found & found[self.unlabelled].all()


def _sums_up(
    values: Floats, counts: Floats | None, marked: Mask, averages: Mask, spans: Indices
) -> Mask:
    """For each span of each marked row, whether it holds the sum of the jobs there, or their mean.

    With `counts`, a row stands for that many jobs.
    """

    def within(amounts: Floats) -> Floats:
        running = _running(amounts if counts is None else amounts * counts, marked)
        return running[spans[:, 1]] - running[spans[:, 0]]

    own, sums = values[marked], within(values)
    fits = np.isclose(sums, own, rtol=_TOLERANCE, atol=0)
    if averages.any():
        jobs = within(1.0 - np.isnan(values))
        means = sums / np.where(jobs > 0, jobs, np.nan)
        fits |= averages & (abs(means - own) <= _rounding(own))
    return fits


def _rounding(means: Floats) -> Floats:
    """How far from its true value a mean may be, given the decimals that it shows."""
    decimals = np.round(means % 1, 9)
    halves = np.select([decimals == 0, decimals == np.round(decimals, 1)], [0.5, 0.05], 0.005)
    return np.minimum(halves, means / 4) + means / 100


def _running(values: Floats, skipped: Mask) -> Floats:
    return np.concatenate([[0], np.nancumsum(np.where(skipped, 0, values))])


def _is_job(label: str, values: pl.Series, row: int) -> bool:
    """Whether a last row such as `sum` is far from both the sum and the mean of those above."""
    if label not in _ALSO_NAMES:
        return False
    texts = values[: row + 1].str.strip_chars().fill_null("")
    numbers = texts.cast(pl.Float64, strict=False)
    known = numbers.is_finite().fill_null(False)
    if not known[row] or not (known | texts.str.to_lowercase().is_in(list(MISSING))).all():
        return False
    *above, own = numbers.filter(known).to_list()
    figure = sum(above) / (1 if label == "sum" else max(len(above), 1))
    rounding = 0.5 * 10.0 ** -len(texts[row].partition(".")[2])
    return bool(abs(own - figure) > rounding + 0.01 * abs(figure))


def _ends_unlabelled(table: Table) -> bool:
    """Whether the last row has numbers alone and no first cell, as a sheet's own sum leaves it."""
    if not (table.last_rows and table.sample and "".join(table.sample[0][:1]).strip()):
        return False
    cells = table.last_rows[-1]
    return not "".join(cells[:1]).strip() and "text" not in map(kind, cells)


def _columns_with_labels(table: Table, anywhere: bool) -> int:
    """How many of the first columns to search: none, if the table has no such label."""
    if not table.last_rows:
        return 0
    places = [*_places(table.last_rows, _POSSIBLE), *_places(table.sample, _LIKELY)]
    if anywhere:
        rows = (row[:_GROUP_COLUMNS] for row in (*table.sample, *table.last_rows))
        places += {at for row in rows for at, cell in enumerate(row) if _says_total(cell)}
    if not places and not table.mentions(_STEMS):
        return 0
    columns = range(len(table.names) if anywhere else 1)
    texts = (at for at in columns if "text" in map(kind, table.first_cells(at)[:20]))
    return max([*places, next(texts, 0)]) + 1


def _says_total(cell: str) -> bool:
    lower = cell.lower()
    return ("total" in lower or "average" in lower) and _matches(_TOTAL, cell)


def _likely(labels: pl.Series) -> Mask:
    return labels.str.contains(f"(?i)^(?:{_LIKELY})$").to_numpy(writable=True)


def _places(rows: Sequence[Sequence[str]], pattern: str) -> list[int]:
    """The columns in which these rows have such a label."""
    labels = (next(((i, cell) for i, cell in enumerate(row) if cell.strip()), None) for row in rows)
    return [position for position, cell in filter(None, labels) if _matches(pattern, cell)]


def _matches(pattern: str, label: str) -> bool:
    return len(label) < 200 and bool(re.fullmatch(pattern, label.strip(_AROUND), re.IGNORECASE))
