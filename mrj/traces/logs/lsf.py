"""The tables of LSF's `bjobs -o`, whose sizes count in powers of 1024."""

from mrj.traces.formats.table import Table
from mrj.traces.logs.base import NEVER_STARTED, UNFINISHED, Clock, Log
from verifier.workloads.empirical.amounts import Mask

_FIELDS = {"MAX_MEM", "AVG_MEM", "MEMLIMIT", "SLOTS", "NALLOC_SLOT", "NREQ_SLOT", "EXEC_HOST"}


class Lsf(Log):
    free_labels = False
    binary = True
    suggested = ("NREQ_SLOT", "NALLOC_SLOT", "SLOTS")
    clock = Clock(run_time=("RUN_TIME",), units={"RUN_TIME": "s"})

    @classmethod
    def recognises(cls, table: Table) -> bool:
        return "JOBID" in table.names and not _FIELDS.isdisjoint(table.names)

    def progress(self) -> dict[str, Mask]:
        states = self.cells("STAT")
        if states is None:
            return {}
        return {
            NEVER_STARTED: states.is_in(["PEND", "PSUSP"]).to_numpy(),
            UNFINISHED: ~states.is_in(["DONE", "EXIT"]).to_numpy(),
        }
