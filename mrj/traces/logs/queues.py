"""Listings of a queue that give an array's waiting tasks as a range, in a column of their own."""

from mrj.traces.formats.table import Table
from mrj.traces.logs.base import Log, Reckoning
from mrj.traces.logs.slurm.ids import count_tasks

_TASKS = ("ja-task-ID", "ARRAY_TASK_ID")
"""As Grid Engine's qstat and Slurm's squeue name it."""


class Queue(Log):
    free_labels = False
    suggested = ("slots", "CPUS")

    @classmethod
    def recognises(cls, table: Table) -> bool:
        return any(name in table.names for name in _TASKS)

    def reckon(self) -> Reckoning:
        found = Reckoning()
        if tasks := self.find(*_TASKS):
            count_tasks(found, self.whole_cells(tasks), apart=True)
        return found
