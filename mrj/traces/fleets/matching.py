"""Which column of a list of machines holds each resource of a trace, and in what unit."""

import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from mrj.traces.cells.names import folded, is_bookkeeping, resource_kind
from mrj.traces.cells.units import EITHER_BASE, Unit, plain
from mrj.traces.columns.terms import Formula, Term, listing
from mrj.traces.jobs import Column
from mrj.traces.logs.base import Log
from verifier.basics.errors import InputError, quoted

_UNNAMED = re.compile("(column [0-9]+)?")
_PARTIAL = re.compile("per(?:socket|core|cpu|gpu)|/socket|free|used|idle|load$|hz|speed|freq")
"""Marks a column that is no whole capacity: one socket's, what is free, or a clock's rate."""

_SLIP = 1e-3
"""Where a unit is only assumed, jobs that all need less than this share show that it is wrong."""


def evident_columns(log: Log, jobs: Sequence[Column], taken: Sequence[Term]) -> list[Formula]:
    """The columns that have the names of the jobs' columns, or plainly hold the same resources."""
    terms = [term for term in log.candidates() if term not in taken]
    whole = (term for term in terms if not _PARTIAL.search(folded(term.name)))
    usable = [term for term in whole if not is_bookkeeping(term.name)]
    found = [_alike(job.name, terms, usable) for job in jobs]
    unnamed = not log.table.has_header or all(_UNNAMED.fullmatch(job.name) for job in jobs)
    if unnamed and len(usable) == len(jobs):
        return [[[term]] for term in usable]
    if found == [None] and len(usable) == 1 and not _differ(jobs[0].name, usable[0].name):
        return [[usable]]
    if None in found or len(set(found)) < len(found):
        job = jobs[found.index(None) if None in found else -1]
        wanted = f"the capacity for {quoted(job.name)}" if job.name else "each resource"
        raise InputError(
            f"it is not evident which column of {log.table.name} holds {wanted}; give one "
            f"--fleet-column for each resource{log.advice}.\n"
            f"Its columns are: {listing(log.table.names)}"
        )
    return [[[term]] for term in found if term]


def _differ(*names: str) -> bool:
    return len(set(map(resource_kind, names)) - {None}) > 1


def _alike(name: str, terms: Sequence[Term], usable: Sequence[Term]) -> Term | None:
    if _UNNAMED.fullmatch(name):
        return None
    kind = resource_kind(name)
    same = [term for term in terms if folded(term.name) == folded(name)]
    kin = [term for term in usable if kind and resource_kind(term.name) == kind]
    chief = [term for term in kin if folded(term.name) in ("cpu", "cpus", "memory")]
    return next((found[0] for found in (same, kin, chief) if len(found) == 1), None)


def conversion(job: Column, machine: Column) -> Fraction:
    """How many of the jobs' unit make one of the machines'.

    A column with no unit counts whole CPUs or devices against one in thousandths. Otherwise the
    machines' plain numbers are in the jobs' unit, as a --capacity is.
    """
    ours, theirs = job.unit.name, machine.unit.name
    factor = Fraction(1)
    if job.name and ours != theirs and (theirs or machine.suffixes or ours == "m"):
        _refuse_unlike(job, machine)
        # A name's m is a thousandth, even in a log whose cells write m for MiB.
        unit = Unit(binary=job.unit.binary and "m" not in (ours, theirs))
        factor = (unit.factor(theirs) or factor) / (unit.factor(ours) or factor)
    if bool(ours or job.suffixes) != bool(theirs or machine.suffixes):
        largest = np.nanmax(machine.amounts.approx, initial=0)
        need = np.nanmax(job.amounts.approx, initial=0)
        # No machine has a thousand CPUs or devices, so fewer are surely whole ones.
        sure = ours == "m" and largest < 1000
        if not sure and 0 < need <= _SLIP * largest * float(factor):
            raise InputError(
                f"the largest {quoted(machine.name)} of a machine is {plain(largest)}, but that of "
                f"{quoted(job.name)} is {plain(need)}, so the units seem to differ.\n"
                "End each column's name with its unit, as in cpu_milli, memory_mib or mem_bytes."
            )
    return factor


def _refuse_unlike(job: Column, machine: Column) -> None:
    units = job.unit.name, machine.unit.name
    if all(units) and "m" in units:
        raise InputError(
            f"{quoted(job.name)} and {quoted(machine.name)} are different resources; give "
            "--fleet-column in the order of --column"
        )
    for one, other in ((job, machine), (machine, job)):
        binary = any("i" in unit for unit in (other.unit.name, *other.suffixes))
        if one.unit.name in EITHER_BASE and binary and not (one is machine and job.unit.binary):
            raise InputError(
                f"the {one.unit.name} of {quoted(one.name)} may count in 1000s or in 1024s, which "
                f"matters beside {quoted(other.name)}; end its name with {one.unit.name[0]}iB if "
                "it counts in 1024s, or convert it"
            )
