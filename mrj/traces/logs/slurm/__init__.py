"""The tables of Slurm's `sacct` and `squeue`, with or without a header."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from mrj.traces.cells.names import folded
from mrj.traces.columns.keys import inside
from mrj.traces.columns.quantities import Texts
from mrj.traces.columns.terms import Formula, Term, column_name
from mrj.traces.formats.table import Table
from mrj.traces.jobs import Column
from mrj.traces.logs.base import Clock, Log, Reckoning
from mrj.traces.logs.repeats import merge_repeats
from mrj.traces.logs.slurm import amounts, fields, ids, states
from mrj.traces.logs.slurm.gres import gres_counts
from verifier.basics.errors import InputError
from verifier.workloads.empirical.amounts import Amounts, Mask

_OF_STEPS = re.compile("(max|ave)(rss|vmsize|pages|diskread|diskwrite)|tresusage.*|ntasks")
_PLAIN = {"cpu": ("ReqCPUS", "NCPUS", "AllocCPUS", "CPUS"), "mem": ("ReqMem",)}
_GRANTED = {
    "reqcpus": ("AllocCPUS", "NCPUS", "AllocTRES.cpu"),
    "reqnodes": ("AllocNodes", "NNodes", "AllocTRES.node"),
    "reqmem": ("AllocTRES.mem",),
    "reqtres.cpu": ("AllocTRES.cpu", "AllocCPUS", "NCPUS"),
}


class Slurm(Log):
    free_labels = False
    suggested = ("ReqCPUS", "ReqTRES.cpu", "NCPUS", "AllocCPUS", "AllocTRES.cpu", "CPUS")
    clock = Clock(
        run_time=("Elapsed", "ElapsedRaw"),
        start_time=("Start",),
        end_time=("End",),
        submit_time=("Submit",),
        units={"Elapsed": "s", "ElapsedRaw": "s", "Timelimit": "min", "TimelimitRaw": "min"},
    )

    @classmethod
    def recognises(cls, table: Table) -> bool:
        if fields.tres_columns(table):
            return True
        job = fields.id_column(table)
        if not table.has_header:
            return job is not None or fields.is_parsable_output(table)
        return (
            fields.has_slurm_header(table.names)
            or fields.may_have_steps(table.names)
            or not {"JobID", "JOBID"}.isdisjoint(table.names)
            or (job is not None and fields.has_slurm_ids(table, job))
        )

    def __init__(self, table: Table) -> None:
        super().__init__(table)
        # Whether every column is Slurm's, and not only the IDs or a TRES list.
        self._throughout = fields.has_slurm_header(table.names) or not table.has_header
        if table.separator in ("|", " ") and (self._throughout or "JOBID" in table.names):
            table.never_quoted(fields.free_text(table))
        self._tres, self._id = fields.tres_columns(table), fields.id_column(table)
        self._state = fields.state_column(table)
        if self._id and fields.ends_in_a_job(table, self._id):
            table.last_rows = ()
        if not table.has_header and not self._tres and self._state is None:
            self._refuse_steps()
            table.notes += ("The file is taken for Slurm's, whose sizes count in powers of 1024.",)

    def aliases(self, typed: str) -> Iterable[str]:
        key = re.sub(r"^gpus?\b", "gres/gpu", typed.lower())
        if re.fullmatch(r"cpu|mem|vmem|node|billing|energy|\w+/.+", key):
            asked = (at for at in self._tres if not self._is_of_steps(at))
            yield from (f"{position + 1}.{key}" for position in asked)
        if key.startswith("gres/"):
            yield from (f"{name}.{key[5:]}" for name in fields.GRES)
        yield from _PLAIN.get(key, ())

    def helpers(self, terms: Sequence[Term]) -> Iterable[str]:
        yield from (str(at + 1) for at in (self._id, self._state) if at is not None)
        for term in terms:
            yield from self._granted(term)
            if folded(term.name) == "reqmem":
                yield from (*amounts.PER["c"], *amounts.PER["n"])

    def reckon(self) -> Reckoning:
        found, names = Reckoning(), self.table.names
        if self._id is None:
            if fields.is_sacct(names):
                found.notes.append(
                    "With no JobID column, job steps count as jobs; sacct -X omits them."
                )
            return found
        texts = self._uncut(self.whole_cells(Term(column_name(self.table, self._id), self._id)))
        self._ids = texts.cells.str.strip_chars().fill_null("")
        self._steps = ids.steps(self._ids, fields.may_have_steps(names) or self._throughout)
        found.not_jobs[ids.STEP] = self._steps
        jobs = ~self._steps & self._ids.str.contains("^[1-9]").to_numpy()
        # Another table may well give the same job_id to each task of a job.
        if not self.table.has_header or (names[self._id] in fields.JOB_IDS and self._throughout):
            keys = [self._ids, *(c for c in [self.cells("Cluster")] if c is not None)]
            merge_repeats(found, keys, jobs, lambda: states.evidence(self, self._states()))
        jobs &= ~np.logical_or.reduce(list(found.left_out(len(jobs)).values()))
        ids.count_tasks(found, texts.with_cells(self._ids.set(pl.Series(~jobs), None)))
        if found.copies is None and (tasks := self.find("ARRAY_TASK_ID")):
            ids.count_tasks(found, self.whole_cells(tasks), apart=True)
        ids.join_components(found, self._ids, jobs)
        return found

    def progress(self) -> dict[str, Mask]:
        return states.progress(self, self._states())

    def texts(self, term: Term) -> Texts:
        name = self.table.names[term.position]
        texts = self.whole_cells(term)
        if self._is_of_steps(term.position):
            cells = self.scan[term.position]
            texts = texts.with_cells(cells.zip_with(pl.Series(self._steps), texts.cells))
        texts = self._uncut(texts)
        if self._is_gres(term):
            counts = gres_counts(texts, term.key or "gpu")
            return counts.with_cells(self.blanked(counts.cells))
        if term.key is None:
            return texts
        if term.position not in self._tres:
            return inside(texts, name, term.key)
        # An export with no GPU job at all is no slip of the pen.
        unused = folded(term.key) == "gres/gpu"
        return inside(texts, name, term.key, amounts.absent_from_tres, may_be_unused=unused)

    def column(self, term: Term, texts: Texts, decimal: str) -> Column:
        def count(name: str) -> Amounts | None:
            other = self.find(name)
            return self.column(other, self.texts(other), decimal).amounts if other else None

        field, listed = self._field(term), term.position in self._tres
        of_steps = self._is_of_steps(term.position)
        if field in amounts.MEMORY and (listed or self._throughout):
            measured = field in amounts.MEASURED or of_steps
            column = amounts.parse_memory(texts, decimal, measured, count)
        elif listed or of_steps or (field in amounts.COUNTS and self._throughout):
            column = amounts.parse_count(texts, decimal, whole=field in amounts.COUNTS)
        else:
            column = super().column(term, texts, decimal)
        if self.table.names[term.position] == "TRES_PER_NODE":
            asking = pl.Series(column.amounts.approx > 0)
            totals = amounts.multiplied(column.amounts, texts, asking, "n", count)
            column = replace(column, amounts=totals)
        return self._largest_step(column) if of_steps else column

    def remarks(self, formula: Formula, column: Column) -> Iterable[str]:
        for term in (term for product in formula for term in product):
            if self._field(term) == "minmemory":
                yield (
                    f"{term.name} is read as each job's total, but squeue gives it for one node or "
                    "one CPU, as it was requested. The mem in TRES_ALLOC is the total."
                )
            if len(formula) == len(formula[0]) == 1 and (held := self.find(*self._granted(term))):
                granted = self.column(held, self.texts(held), ".")
                yield from states.disagreement(column, granted)

    def _refuse_steps(self) -> None:
        if any(cell.endswith((".batch", ".extern")) for cell in self.table.first_cells(0)):
            raise InputError(
                f"{self.table.name} is sacct's output with no header, states or TRES, so its "
                "columns cannot be told; run sacct without --noheader"
            )

    def _field(self, term: Term) -> str:
        if term.key or self.table.has_header:
            return folded(term.key or term.name)
        cells = self.table.first_cells(term.position)
        return "reqmem" if any(fields.SIZE.fullmatch(cell.strip()) for cell in cells) else "ncpus"

    def _granted(self, term: Term) -> Sequence[str]:
        """The columns that say how much of a request the job was given."""
        name = folded(term.name)
        keyed = [f"AllocTRES.{term.key}"] if name.startswith("reqtres.") else []
        return _GRANTED.get(name, keyed)

    def _is_gres(self, term: Term) -> bool:
        return self.table.names[term.position] in fields.GRES and self._throughout

    def _is_of_steps(self, position: int) -> bool:
        named = _OF_STEPS.fullmatch(folded(self.table.names[position]))
        return bool(named) and self._id is not None and self._throughout

    def _states(self) -> pl.Series | None:
        return None if self._state is None else self.scan[self._state].str.strip_chars()

    def _uncut(self, texts: Texts) -> Texts:
        if self.table.separator == " ":
            cut = texts.cells.str.ends_with("+") & ~texts.cells.str.contains(
                r"^[0-9_+]+\.[a-z]*\+$"
            )
            texts.refuse(cut, "which sacct's padded output has cut short; use sacct -P")
        return texts

    def _largest_step(self, column: Column) -> Column:
        if not self._steps.any():
            return column
        jobs = ids.owners(self._ids, self._steps, self.reckoning.attempts)
        order = np.lexsort((np.nan_to_num(column.amounts.approx, nan=-1), jobs))
        last = np.append(np.diff(jobs[order]) > 0, True)
        largest = np.arange(len(jobs))
        largest[jobs[order][last]] = order[last]
        note = f"Each job's {column.name} is that of its largest step."
        if folded(column.name).startswith(("max", "ave")):
            note += " Slurm measures it for one task, so a job of many tasks uses more."
        return replace(column, amounts=column.amounts.take(largest), notes=(*column.notes, note))
