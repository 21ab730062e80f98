"""The servers that the flags ask for: one, several equal ones, or those in a list of machines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from mrj.traces.jobs import Column
from mrj.traces.request import DOUBTS, checked_text, checked_texts, flag_of
from mrj.traces.rules.oversize import ONE_SERVER, outermost
from verifier.basics.errors import InputError, LimitError
from verifier.basics.rationals import whole_number
from verifier.buckets.fleet import Fleet, Point
from verifier.buckets.sizes import Sizes, Uncovered
from verifier.workloads.base import Workload
from verifier.workloads.empirical.amounts import FloatAmounts

LIST_FLAGS = ("fleet_column", "fleet_count", "fleet_sheet")
FLAGS = ("servers", "fleet", *LIST_FLAGS)
_DRAWS = 100_000


@dataclass(frozen=True)
class FleetRequest:
    """`doubts` are the flags that settle a file's layout. They serve a list that needs them."""

    servers: int | None = None
    fleet: Any = None
    column: tuple[str, ...] = ()
    count: str | None = None
    sheet: str | None = None
    doubts: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, reading: Mapping[str, Any]) -> "FleetRequest":
        given = {name: value for name, value in reading.items() if value is not None}
        if "fleet" not in given:
            for name in (name for name in LIST_FLAGS if name in given):
                raise InputError(f"{flag_of(name)} needs a list of machines; give it with --fleet")
            servers = given.get("servers")
            return cls(None if servers is None else whole_number(servers, "--servers"))
        for name in (name for name in ("servers", "capacity", "trim") if name in given):
            raise InputError(f"--fleet gives the servers and their capacities; leave out --{name}")
        count, sheet = (
            checked_text(name, given[name]) if name in given else None
            for name in ("fleet_count", "fleet_sheet")
        )
        doubts = {name: given[name] for name in DOUBTS if name in given and name != "sheet"}
        columns = checked_texts("fleet_column", given.get("fleet_column", ()))
        return cls(None, given["fleet"], columns, count, sheet, doubts)

    def for_columns(self, columns: Sequence[Column]) -> tuple[Fleet | None, Sequence[str]]:
        """The fleet, in the units of these columns of jobs, and notes on how it was read."""
        if self.fleet is None:
            return Fleet.identical(len(columns), self.servers) if self.servers else None, ()
        from mrj.traces.fleets.machines import read_machines

        return read_machines(self.fleet, columns, self.column, self.count, self.sheet, self.doubts)

    def under(self, law: Workload) -> Workload:
        """A workload on the fleet. Its shares refer to the largest capacity of each resource."""
        unnamed = [Column("", FloatAmounts(np.zeros(1)))] * law.resources
        fleet, notes = self.for_columns(unnamed)
        if fleet is None:
            return law
        placed = law.on(fleet)
        placed.notes = (*law.notes, *notes)
        if example := _misfit(placed):
            shares = ", ".join(f"{float(share):.6g}" for share in example)
            raise InputError(
                f"some jobs of {law.label} fit no machine, such as those that need about {shares} "
                f"of the largest capacities.\n{ONE_SERVER}."
            )
        return placed


def _misfit(law: Workload) -> Point | None:
    shapes = outermost(law.fleet.shapes)
    if len(shapes) == 1:
        return None
    try:
        law.covered(Sizes.of(shapes, Fleet(tuple(shapes), (1,) * len(shapes))))
    except Uncovered as error:
        return error.example
    except LimitError:
        # The grid of the capacities is too fine for exact masses. A misfit that the sample misses
        # is no danger: its type fits no server, so no rate is proved stable.
        needs = law.sample(np.random.default_rng(0), _DRAWS, law.scale)
        for servers in law.fleet.at(law.scale):
            needs = needs[(needs > np.array(servers.capacity)).any(axis=1)]
        return tuple(map(Fraction, needs[0].tolist(), law.scale)) if len(needs) else None
    return None
