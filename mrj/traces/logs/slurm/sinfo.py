"""Slurm's list of machines, from `sinfo`. A node is listed once for each of its partitions."""

import itertools
import re
from collections.abc import Iterable

import numpy as np
import polars as pl

from mrj.traces.cells.units import Unit
from mrj.traces.columns.quantities import Texts
from mrj.traces.columns.terms import Term
from mrj.traces.formats.table import Table
from mrj.traces.jobs import Column
from mrj.traces.logs.base import Log, Reckoning
from mrj.traces.logs.slurm.gres import gres_counts
from verifier.basics.errors import InputError, LimitError, quoted

MAX_NODES = 10**6

_NAMES = ("NODELIST", "HOSTNAMES", "NODE_ADDR")
_NAMES_TOO = ("NodeName", "node", "hostname", "host")
_ADVICE = "run sinfo -N -o '%N %c %m %G'"
_SIZES = ("CPUS", "MEMORY", "GRES", "TMP_DISK")
_NO_CAPACITIES = ("NODES", "WEIGHT", "SOCKETS", "CORES", "THREADS")
"""CORES are those of one socket, and THREADS those of one core."""

_BY_STATE = "CPUS(A/I/O/T)"
"""Allocated, idle, other and total."""

_GRES = re.compile(r"\(null\)|gpu:\S*[0-9]\S*")
_OUT_OF_SERVICE = "(?i)^(?:down|drain|drng|fail|maint|inval|unk|futr|future)"


class Sinfo(Log):
    """With no header, the nodes' names must come first."""

    binary = only_machines = True
    advice = f", or {_ADVICE}"

    @classmethod
    def recognises(cls, table: Table) -> bool:
        if not table.has_header:
            cells = (cell.strip() for row in table.sample for cell in row[1:])
            marked = any(_GRES.fullmatch(cell) or re.fullmatch(r"\w+\*", cell) for cell in cells)
            marked = marked or _lists_hosts(table)
            return marked and all(cell.strip()[:1].isalpha() for cell in table.first_cells(0))
        listed = any(map(table.find, _NAMES)) or {"PARTITION", "NODES"} <= set(table.names)
        return listed or (bool(table.find("PARTITION")) and any(map(table.find, _NAMES_TOO)))

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        if "REASON" in table.names:
            table.never_quoted(table.names.index("REASON"))

    def aliases(self, typed: str) -> Iterable[str]:
        plain = {"cpu": "CPUS", "mem": "MEMORY"}.get(typed.lower())
        gpus = re.fullmatch(r"(?i)(?:gres/)?(gpu)s?(:.+)?", typed)
        return [plain] if plain else [f"GRES.gpu{gpus[2] or ''}"] if gpus else []

    def candidates(self) -> list[Term]:
        plain = [term for term in super().candidates() if term.name not in _NO_CAPACITIES]
        named = filter(None, map(self.find, ("CPUS", "MEMORY", "GRES.gpu")))
        plain += filter(None, [None if self.find("CPUS") else self.find(_BY_STATE)])
        return list(dict.fromkeys([*plain, *named]))

    def reckon(self) -> Reckoning:
        lists = self.cells(*_NAMES, *_NAMES_TOO) if self.table.has_header else self.cells("1")
        if lists is None:
            raise InputError(
                f"{self.table.name} does not name its nodes, so those in several partitions would "
                f"count twice; {_ADVICE}"
            )
        counts, partitions = self.cells("NODES"), self.cells("PARTITION")
        # A node is listed once in a partition, so a name that comes twice there is cut short.
        places = pl.int_range(len(lists), eager=True) if partitions is None else partitions
        twice = ~(lists + " " + places.cast(pl.String)).is_first_distinct()
        sizes = [cells for name in _SIZES if (cells := self.cells(name)) is not None]
        seen: dict[str, list[str]] = {}
        copies = np.zeros(len(lists), np.intp)
        for row in np.flatnonzero(~self.reckoning.skipped(len(lists))).tolist():
            hosts, size = _hosts(lists[row]), [cells[row] for cells in sizes]
            stated = counts[row] if counts is not None else ""
            if (
                hosts is None
                or (hosts and twice[row])
                or stated not in ("", str(len(hosts)))
                or any(seen.get(host, size) != size for host in hosts)
            ):
                raise InputError(
                    f"line {self.scan.lines[row]} of {self.table.name} names "
                    f"{quoted(lists[row], 40)}, which seems to be cut short; {_ADVICE}"
                )
            copies[row] = len(set(hosts) - seen.keys())
            seen |= dict.fromkeys(hosts, size)
            _check_count(len(seen))
        found = Reckoning({"a node that is already counted": copies == 0}, np.maximum(copies, 1))
        states = self.cells("STATE")
        if states is not None and (out := copies[states.str.contains(_OUT_OF_SERVICE)].sum()):
            found.notes.append(f"Nodes that are down or drained are counted: {out:,}.")
        return found

    def texts(self, term: Term) -> Texts:
        cells = self.table.first_cells(term.position)
        if self.table.names[term.position] == "GRES" or any(map(_GRES.fullmatch, cells)):
            counts = gres_counts(self.whole_cells(term), term.key or "gpu")
            return counts.with_cells(self.blanked(counts.cells))
        texts = super().texts(term)
        if term.name == _BY_STATE:
            return texts.with_cells(texts.cells.str.replace(r"^\s*(?:[0-9]+/){3}", ""))
        return texts

    def unit(self, term: Term) -> Unit:
        sized = term.name.upper() in ("MEMORY", "REALMEMORY", "FREE_MEM", "TMP_DISK")
        sized |= not self.table.has_header and _is_in_mib(self.table.first_cells(term.position))
        return Unit("MiB", binary=True) if sized else super().unit(term)

    def column(self, term: Term, texts: Texts, decimal: str) -> Column:
        texts.refuse(
            texts.cells.cast(pl.String).str.contains(r"[0-9](?:\+|-[0-9]+)\s*$"),
            "which stands for unequal nodes; run sinfo with -N or --exact",
        )
        return super().column(term, texts, decimal)


def _lists_hosts(table: Table) -> bool:
    """Whether numbered names come in ranges or twice, beside sizes that can be in MiB."""
    names = [cell.strip() for cell in table.first_cells(0)]
    if not all(re.search(r"[0-9]\]?$", name) for name in names):
        return False
    if any(name.endswith("]") for name in names):
        return True
    columns = map(table.first_cells, range(1, len(table.names)))
    sized = any(map(_is_in_mib, columns))
    return table.separator in (" ", "|") and sized and len(set(names)) < len(names)


def _is_in_mib(cells: Iterable[str]) -> bool:
    """A node has thousands of MiB, but not of CPUs."""
    return all(re.fullmatch(r"\s*[0-9]{4,}\s*", cell) for cell in cells)


def _hosts(written: str) -> list[str] | None:
    """The names in a host list, or None if it is malformed.

    >>> _hosts("gpu[08-10,15],login")
    ['gpu08', 'gpu09', 'gpu10', 'gpu15', 'login']
    """
    name = r"(?:[^,\[\]]|\[[0-9]{1,9}(?:[-,][0-9]{1,9})*\])+"
    if not re.fullmatch(f"{name}(?:,{name})*", written):
        return [] if written.lower() in ("", "n/a") else None
    hosts: list[str] = []
    for pattern in re.findall(name, written):
        choices, size = [], 1
        for index, part in enumerate(re.split(r"[\[\]]", pattern)):
            choices.append(_numbers(part) if index % 2 else [part])
            size *= len(choices[-1])
            _check_count(len(hosts) + size)
        hosts += map("".join, itertools.product(*choices))
    return hosts


def _numbers(ranges: str) -> list[str]:
    found: list[str] = []
    for ends in (each.split("-") for each in ranges.split(",")):
        numbers = range(int(ends[0]), int(ends[-1]) + 1)
        _check_count(len(found) + len(numbers))
        found += (str(number).zfill(len(ends[0])) for number in numbers)
    return found


def _check_count(nodes: int) -> None:
    if nodes > MAX_NODES:
        raise LimitError(f"sinfo's output names more nodes than the limit of {MAX_NODES:,}")
