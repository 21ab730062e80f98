"""The amounts in a log's rows: its cells parsed, then combined as the formulas and the log say."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import reduce

import numpy as np

from mrj.traces.cells.kinds import kind
from mrj.traces.cells.units import Unit
from mrj.traces.columns.lists import with_sums
from mrj.traces.columns.quantities import Texts, decimal_mark
from mrj.traces.columns.terms import Formula, Term, column_name, formula_name
from mrj.traces.jobs import Column, Origin, patched
from mrj.traces.logs.base import Log, Merge
from mrj.traces.request import Request
from mrj.traces.rows import totals
from verifier.basics.errors import InputError, quoted
from verifier.workloads.empirical.amounts import Combined, Operation


def begin(log: Log, terms: Sequence[Term], beside: Iterable[Term] = ()) -> totals.Totals:
    """Read the terms' columns in one pass, and settle which rows are no jobs."""
    table, position = log.table, terms[0].position
    useful = [*beside, *filter(None, map(log.find, log.helpers(terms)))]
    log.scan.fetch((term.position for term in terms), (term.position for term in useful))
    found = {}
    if not table.typed and kind(table.names[position]) == "text":
        repeats = log.scan[position].eq_missing(table.names[position])
        found["a repeat of the header"] = repeats.to_numpy()
    summaries = totals.Totals(table, log.scan[position], anywhere=log.free_labels)
    found[totals.REASON] = summaries.foot
    log.reckoning.not_jobs = {reason: rows for reason, rows in found.items() if rows.any()}
    log.reckoning = log.reckon()
    found |= log.reckoning.not_jobs
    log.reckoning.not_jobs = {reason: rows for reason, rows in found.items() if rows.any()}
    return summaries


def summed_texts(log: Log, term: Term, request: Request) -> Texts:
    texts = log.texts(term)
    if texts.plain is not None:
        return texts
    return with_sums(texts, log.unit(term), request, log.may_list(texts))


class Resources:
    """`columns` has one for each formula, and `counts` says how many things each row stands for.

    The columns `beside` them are read in the same pass.
    """

    def __init__(
        self,
        log: Log,
        formulas: Sequence[Formula],
        counts: Formula,
        request: Request,
        beside: Iterable[Term] = (),
    ) -> None:
        self._log, formulas = log, [*formulas, *filter(None, [counts])]
        terms = [term for formula in formulas for product in formula for term in product]
        summaries = begin(log, terms, beside)
        texts = {term: summed_texts(log, term, request) for term in terms}
        self.decimal = decimal_mark(list(texts.values()), request.decimal, log.table.commas_likely)
        parsed = {term: self._column(term, texts.pop(term)) for term in list(texts)}
        self.notes = [*log.table.notes, *log.reckoning.notes]
        self._settle_totals(
            summaries, list(parsed.values()), parsed[counts[0][0]] if counts else None
        )
        self.notes += [note for column in parsed.values() for note in column.notes]
        if self.decimal == "," and not request.decimal:
            self.notes.append("Numbers are read with a decimal comma.")
        self.columns = [_evaluate(formula, parsed) for formula in formulas]
        for formula, column in zip(formulas, self.columns, strict=True):
            with suppress(InputError):
                self.notes += log.remarks(formula, column)
        log.scan.release(term.position for term in terms if term.key is None)
        self.counts = self.columns.pop() if counts else None
        self.columns = _as_last_run(self.columns, log.reckoning.attempts)
        self.columns = [with_parts(column, log.reckoning.parts) for column in self.columns]

    def origin(self, notes: Sequence[str]) -> Origin:
        table, lines, reckoning = self._log.table, self._log.scan.lines, self._log.reckoning
        return Origin(
            table.name,
            [column_name(table, position) for position in range(len(table.names))],
            lines,
            table.place,
            dict(table.source),
            list(dict.fromkeys(notes)),
            reckoning.left_out(len(lines)),
            reckoning.copies,
        )

    def _column(self, term: Term, texts: Texts) -> Column:
        column = self._log.column(term, texts, self.decimal)
        return replace(column, capacity=self._log.capacities.get(term.name))

    def _settle_totals(
        self, summaries: totals.Totals, columns: Sequence[Column], counts: Column | None
    ) -> None:
        """Leave out the rows whose values prove them totals, and note those that stay in doubt."""
        if not (summaries.suspects.any() or summaries.unlabelled.any()):
            return
        log, values = self._log, [column.amounts.approx for column in columns]
        proved = summaries.subtotals(values, counts.amounts.approx if counts else None)
        log.reckoning.not_jobs[totals.REASON] = summaries.foot | proved
        rows = np.flatnonzero(summaries.suspects & ~proved & ~np.isnan(values).any(axis=0))
        if len(rows):
            label = quoted(summaries.labels[int(rows[0])], 40)
            self.notes.append(
                f"Rows labelled like a summary are read as jobs: {len(rows):,}, the first {label} "
                f"on {log.table.place} {log.scan.lines[rows[0]]}. Remove any that is not a job."
            )


def _as_last_run(columns: list[Column], attempts: Merge | None) -> list[Column]:
    """A job that was requeued and then cancelled holds nothing, so its last run gives its size."""
    if attempts is None:
        return columns
    sized = np.logical_or.reduce([column.amounts.approx > 0 for column in columns])
    runs = sized[attempts.rows] & ~sized[attempts.into]
    if not runs.any():
        return columns
    rows = np.arange(len(sized))
    rows[attempts.into[runs]] = 0
    np.maximum.at(rows, attempts.into[runs], attempts.rows[runs])
    return [replace(column, amounts=column.amounts.take(rows)) for column in columns]


def with_parts(column: Column, parts: Merge | None) -> Column:
    """Each job's amount is the sum of its parts', and is missing if any of theirs is."""
    if parts is None:
        return column
    wholes = np.unique(parts.into)
    rows, jobs = np.concatenate([wholes, parts.rows]), np.concatenate([wholes, parts.into])
    known = ~np.isnan(column.amounts.approx[rows])
    sums: dict[int, Fraction] = dict.fromkeys(wholes.tolist(), Fraction(0))
    values = column.amounts.take(rows[known]).fractions()
    for job, value in zip(jobs[known].tolist(), values, strict=True):
        sums[job] += value
    unknown = set(jobs[~known].tolist())
    found = [None if job in unknown else total for job, total in sums.items()]
    return replace(column, amounts=patched(column.amounts, wholes, found))


def _evaluate(formula: Formula, parsed: dict[Term, Column]) -> Column:
    def fold(operation: Operation, columns: Sequence[Column]) -> Column:
        return reduce(lambda left, right: _combine(left, operation, right), columns)

    column = fold("+", [fold("*", [parsed[term] for term in product]) for product in formula])
    return replace(column, name=formula_name(formula))


def _combine(left: Column, operation: Operation, right: Column) -> Column:
    named = [column.unit for column in (left, right) if column.unit.name]
    scaled = all(column.unit.name or column.suffixes for column in (left, right))
    if operation == "+" and scaled and left.unit.name != right.unit.name:
        raise InputError(
            f"{quoted(left.name)} and {quoted(right.name)} are in different units, so they "
            "cannot be added; convert one of them"
        )
    unit = named[0] if len(named) == 1 or (named and operation == "+") else Unit()
    if any(column.unit.binary and column.suffixes for column in (left, right)):
        unit = replace(unit, binary=True)
    amounts = Combined.of(left.amounts, operation, right.amounts)
    name, suffixes = left.name + operation + right.name, left.suffixes | right.suffixes
    return Column(name, amounts, unit, suffixes, bare=left.bare or right.bare)
