"""What a sweep consists of, and what makes two sweeps the same."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from sim.run import Run
from verifier.workloads.base import Workload

MAX_POINTS = 10**5


@dataclass(frozen=True)
class Plan:
    """The runs of a sweep, in the order of its rows.

    `unit_loads` has the rate of load 1, by the label of each workload whose load is to be shown.
    """

    runs: tuple[Run, ...]
    unit_loads: Mapping[str, Fraction] = field(default_factory=dict)

    @cached_property
    def workloads(self) -> list[Workload]:
        return list(dict.fromkeys(run.workload for run in self.runs))

    def load(self, run: Run) -> float | None:
        unit = self.unit_loads.get(run.workload.label)
        return float(run.rate / unit) if unit else None

    @cached_property
    def name(self) -> str:
        """A digest of everything that the rows depend on."""
        identities = {workload: _identity(workload) for workload in self.workloads}
        digest = hashlib.sha256()
        for run in self.runs:
            settings = _changed(run) | {
                "workload": identities[run.workload],
                "policy": _changed(run.policy),
                "cut_offs": _changed(run.cut_offs),
                "load": self.load(run),
            }
            digest.update(json.dumps(settings, sort_keys=True, default=str).encode())
        # The letter keeps a spreadsheet from reading the digest as a number.
        return f"s{digest.hexdigest()[:16]}"


def _changed(record: Any) -> dict[str, object]:
    """The fields that are not at their defaults, so that a new field leaves old names alone."""
    values = ((each, getattr(record, each.name)) for each in fields(record))
    return {each.name: value for each, value in values if value != each.default}


def _identity(workload: Workload) -> str:
    """A trace may move to another folder. Two SciPy laws may share a label, so draws count too."""
    source = workload.source
    if isinstance(source, dict):
        source = {key: value for key, value in source.items() if key != "file"}
    draws = workload.sample(np.random.default_rng(0), 256, (2**16,) * workload.resources)
    described = json.dumps([workload.label, source, draws.tolist()], sort_keys=True, default=str)
    return hashlib.sha256(described.encode()).hexdigest()
