"""HTCondor's job attributes, from `condor_q` or `condor_history` with `-af:h` or `-json`."""

from mrj.traces.cells.units import Unit
from mrj.traces.columns.quantities import Texts
from mrj.traces.columns.terms import Term
from mrj.traces.formats.table import Table
from mrj.traces.logs.base import NEVER_STARTED, UNFINISHED, Clock, Log
from verifier.workloads.empirical.amounts import Mask

_UNITS = {
    **dict.fromkeys(("RequestMemory", "MemoryUsage", "MemoryProvisioned"), "MiB"),
    **dict.fromkeys(("RequestDisk", "DiskUsage", "ImageSize", "ResidentSetSize"), "KiB"),
}
_NONE = ["undefined", "null", ""]
_IDLE, _REMOVED, _COMPLETED = "1", "3", "4"


class Condor(Log):
    free_labels = False
    suggested = ("RequestCpus",)
    clock = Clock(
        run_time=("RemoteWallClockTime",),
        start_time=("JobStartDate",),
        submit_time=("QDate",),
        units={"RemoteWallClockTime": "s"},
    )

    @classmethod
    def recognises(cls, table: Table) -> bool:
        return not {"RequestCpus", "RequestMemory", "RequestDisk"}.isdisjoint(table.names)

    def texts(self, term: Term) -> Texts:
        texts = super().texts(term)
        if term.name.lower() != "requestgpus":
            return texts
        return texts.with_cells(self.blanked(texts.cells.fill_null("0").replace(_NONE, "0")))

    def unit(self, term: Term) -> Unit:
        return Unit(_UNITS[term.name], binary=True) if term.name in _UNITS else super().unit(term)

    def progress(self) -> dict[str, Mask]:
        states = self.cells("JobStatus")
        if states is None:
            return {}
        return {
            NEVER_STARTED: states.is_in([_IDLE, _REMOVED]).to_numpy(),
            UNFINISHED: ~states.is_in([_REMOVED, _COMPLETED]).to_numpy(),
        }
