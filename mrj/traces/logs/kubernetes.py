"""Kubernetes objects as `kubectl get -o json` prints them: pods are jobs, and nodes machines."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from mrj.traces.cells.units import Unit, amount_of, decimal_text
from mrj.traces.columns.terms import Term
from mrj.traces.formats.objects import Objects
from mrj.traces.formats.table import Table
from mrj.traces.logs.base import UNFINISHED, Clock, Log, Reckoning
from verifier.basics.errors import InputError, quoted
from verifier.workloads.empirical.amounts import Mask

Object = Mapping[str, Any]
_PARTS = ("kind", "metadata", "spec", "status")


class _Objects(Log):
    """Each resource becomes a column, beside the object's own parts. One that is absent is 0."""

    kind: str
    marker: tuple[str, str]
    """The part and the key that only objects of this kind have."""

    suggested = ("cpu",)

    @classmethod
    def recognises(cls, table: Table) -> bool:
        part, key = cls.marker
        if part not in table.names:
            return False
        cells = table.first_cells(table.names.index(part))
        return any(key in _as_object(cell) for cell in cells if key in cell)

    def __init__(self, table: Table) -> None:
        part, key = self.marker
        names = [name for name in table.names if name in _PARTS]
        rows = table.read([table.names.index(name) for name in names])
        self._objects, self._others, amounts = [], np.zeros(len(rows.lines), bool), []
        for row, cells in enumerate(zip(*rows.cells.values(), strict=True)):
            texts = dict(zip(names, cells, strict=True))
            item = {name: _as_object(texts.get(name)) for name in _PARTS[1:]}
            self._others[row] = key not in item[part] and texts.get("kind") != self.kind
            try:
                amounts.append({} if self._others[row] else self.amounts(item))
                self._objects.append(texts | self.facts(item))
            except (InputError, AttributeError, TypeError) as error:
                cause = error if isinstance(error, InputError) else "it has not the usual form"
                raise InputError(
                    f"{table.place} {rows.lines[row]} of {table.name} is no valid {self.kind}: "
                    f"{cause}"
                ) from None
        self._resources = list(dict.fromkeys(["cpu", "memory", *(k for a in amounts for k in a)]))
        flat = [
            {key: decimal_text(found.get(key, Fraction(0))) for key in self._resources} | facts
            for found, facts in zip(amounts, self._objects, strict=True)
        ]
        super().__init__(Objects(flat, table.name, rows.lines, table.place))
        self.table.source, self.table.notes, self.table.last_rows = table.source, table.notes, ()

    def amounts(self, item: Object) -> dict[str, Fraction]:
        raise NotImplementedError

    def facts(self, item: Object) -> dict[str, Any]:
        raise NotImplementedError

    def aliases(self, typed: str) -> Iterable[str]:
        word = {"cpus": "cpu", "mem": "memory", "gpus": "gpu"}.get(typed.lower(), typed.lower())
        found = [name for name in self._resources if name.rpartition("/")[2] == word]
        return found if len(found) == 1 else ()

    def candidates(self) -> list[Term]:
        return [Term(name, position) for position, name in enumerate(self._resources)]

    def reckon(self) -> Reckoning:
        return Reckoning({f"an object that is no {self.kind}": self._others})

    def unit(self, term: Term) -> Unit:
        sized = re.search("^memory$|storage$|^hugepages-", term.name)
        return Unit("B") if sized else super().unit(term)


class Pods(_Objects):
    """A pod needs what the scheduler reserves for it: its effective request."""

    kind, marker = "Pod", ("spec", "containers")
    clock = Clock(start_time=("started",), end_time=("finished",), submit_time=("created",))

    def amounts(self, item: Object) -> dict[str, Fraction]:
        spec = item["spec"]
        sidecars: dict[str, Fraction] = {}
        phases = []
        for container in spec.get("initContainers") or ():
            phases.append(_sum(sidecars, _requests(container)))
            if container.get("restartPolicy") == "Always":
                sidecars = phases[-1]
        phases.append(_sum(sidecars, *map(_requests, spec.get("containers") or ())))
        peak = {key: max(each.get(key, Fraction(0)) for each in phases) for key in _keys(phases)}
        own = _quantities((spec.get("resources") or {}).get("requests"))
        return _sum(peak | own, _quantities(spec.get("overhead")))

    def facts(self, item: Object) -> dict[str, Any]:
        metadata, status = item["metadata"], item["status"]
        states = (each.get("state") or {} for each in _statuses(status))
        ends = [(state.get("terminated") or {}).get("finishedAt") for state in states]
        return {
            "name": metadata.get("name"),
            "namespace": metadata.get("namespace"),
            "phase": status.get("phase"),
            "created": metadata.get("creationTimestamp"),
            "started": status.get("startTime"),
            "finished": max(filter(None, ends), default=None),
        }

    def progress(self) -> dict[str, Mask]:
        return {UNFINISHED: ~self.text("phase").is_in(["Succeeded", "Failed"]).to_numpy()}


class Nodes(_Objects):
    """A node offers what is allocatable: its capacity, less what the system keeps."""

    kind, marker = "Node", ("status", "allocatable")

    def amounts(self, item: Object) -> dict[str, Fraction]:
        return _quantities(item["status"].get("allocatable"))

    def facts(self, item: Object) -> dict[str, Any]:
        taints = (taint.get("effect") for taint in item["spec"].get("taints") or ())
        closed = item["spec"].get("unschedulable") or any(e != "PreferNoSchedule" for e in taints)
        return {"name": item["metadata"].get("name"), "restricted": bool(closed)}

    def reckon(self) -> Reckoning:
        found = super().reckon()
        if closed := [each["name"] for each in self._objects if each["restricted"]]:
            found.notes.append(
                f"Cordoned or tainted nodes are counted: {len(closed):,}, the first "
                f"{quoted(closed[0], 40)}. Remove any that these jobs may not use."
            )
        return found


def _as_object(text: str | None) -> Object:
    try:
        found = json.loads(text or "{}")
    except (ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _statuses(status: Object) -> Iterator[Object]:
    for key in ("initContainerStatuses", "containerStatuses"):
        yield from status.get(key) or ()


def _requests(container: Object) -> dict[str, Fraction]:
    """A limit with no request is taken as the request."""
    resources = container.get("resources") or {}
    return _quantities(resources.get("limits")) | _quantities(resources.get("requests"))


def _quantities(written: Object | None) -> dict[str, Fraction]:
    pairs = (written or {}).items()
    return {key: _quantity(str(value)) for key, value in pairs if value is not None}


@lru_cache(maxsize=4096)
def _quantity(text: str) -> Fraction:
    amount = amount_of(Unit(), text, "the quantity")
    if amount < 0 or "/" in text:
        raise InputError(f"{quoted(text)} is not a quantity")
    return amount


def _keys(parts: Iterable[Mapping[str, Fraction]]) -> list[str]:
    return list(dict.fromkeys(key for part in parts for key in part))


def _sum(*parts: Mapping[str, Fraction]) -> dict[str, Fraction]:
    return {
        key: sum((part[key] for part in parts if key in part), Fraction(0)) for key in _keys(parts)
    }
