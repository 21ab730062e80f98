"""A first look at a table: which of its columns could be requirements."""

import numpy as np

from mrj.traces.cells.names import RESOURCE_WORDS, is_bookkeeping
from mrj.traces.choices import Candidate, Survey
from mrj.traces.columns.quantities import decimal_mark
from mrj.traces.columns.terms import Term
from mrj.traces.jobs import Placer
from mrj.traces.logs.base import Log
from mrj.traces.reader import read_log
from mrj.traces.request import Request
from mrj.traces.rows.default import default_terms, is_evident
from mrj.traces.rows.resources import begin, summed_texts, with_parts
from mrj.traces.rows.timing import time_terms
from verifier.basics.arrays import Floats
from verifier.basics.errors import InputError
from verifier.workloads.empirical.trace import Trace

_MAX_CANDIDATES = 60
_EPOCH_SECONDS = (6e8, 2.1e9)


def read_or_survey(log: Log, request: Request, place: Placer, listed: bool) -> Trace | Survey:
    """The trace, if the flags, the file or `listed` machines settle it; otherwise the choices."""
    defaults = [] if request.column else default_terms(log, request)
    sized = request.capacity or request.trim or log.capacities or listed
    evident = len(defaults) == 1 and is_evident(log, defaults[0], request)
    if not defaults or (evident and sized):
        return read_log(log, request, place)
    terms = (defaults if evident else log.candidates())[:_MAX_CANDIDATES]
    begin(log, terms)
    found = {term: _candidate(log, term, request) for term in terms}
    if evident and (found[terms[0]][0].largest or 0) <= 1:
        return read_log(log, request, place)
    times = time_terms(log, request).values()
    likely = [term for term, (_, fits) in found.items() if fits and term not in times]
    best = min(likely, key=lambda term: _rank(log, term), default=None)
    table, candidates = log.table, tuple(candidate for candidate, _ in found.values())
    suggested = found[best][0] if best else None
    return Survey(
        table.name, tuple(table.names), len(log.scan.lines), candidates, table.notes, suggested
    )


def _candidate(log: Log, term: Term, request: Request) -> tuple[Candidate, bool]:
    """The column's figures, and whether it may be suggested."""
    table = log.table
    header = table.names[term.position]
    by_name = table.has_header and header and len(table.find(header)) == 1
    typed = term.name if by_name else ".".join(filter(None, [str(term.position + 1), term.key]))
    try:
        texts = summed_texts(log, term, request)
        decimal = decimal_mark([texts], request.decimal, table.commas_likely)
        column = with_parts(log.column(term, texts, decimal), log.reckoning.parts)
    except InputError as error:
        return Candidate(typed, problem=" ".join(str(error).split())), False
    others = log.reckoning.left_out(len(log.scan.lines)).values()
    values = column.amounts.approx[
        ~np.logical_or.reduce([np.isnan(column.amounts.approx), *others])
    ]
    if not len(values):
        return Candidate(typed, problem="it has no values"), False
    mean = float((values / len(values)).sum())
    found = Candidate(
        typed, column.unit.name, len(values), float(values.min()), mean, float(values.max())
    )
    named = len(table.names) == 1 or _rank(log, term) < len(log.suggested) + len(RESOURCE_WORDS)
    fits = values.any() and not is_bookkeeping(term.name) and (named or not _is_serial(values))
    return found, bool(fits)


def _is_serial(values: Floats) -> bool:
    """Whether the values look like IDs or instants: they only ever rise, or are dates."""
    steps = np.diff(values)
    if len(steps) and (steps > 0).all():
        narrow = values[0] > values[-1] - values[0] and values[0] > 100
        if values[-1] > 1 and (narrow or len(steps) > 8 or (len(steps) > 1 and (steps == 1).all())):
            return True
    early, late = _EPOCH_SECONDS
    close = values.max() < 1.2 * values.min()
    return close and any(early < values.min() / 1000**power < late for power in range(4))


def _rank(log: Log, term: Term) -> int:
    names = [known.name if (known := log.find(name)) else "" for name in log.suggested]
    if term.name in names:
        return names.index(term.name)
    places = (place for place, word in enumerate(RESOURCE_WORDS) if word in term.name.lower())
    return len(names) + next(places, len(RESOURCE_WORDS))
