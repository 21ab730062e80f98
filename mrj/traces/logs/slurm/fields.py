"""How a table is told to be from `sacct` or `squeue`: by its header, or else by its cells."""

import re
from collections.abc import Sequence
from itertools import pairwise

from mrj.traces.cells.names import folded
from mrj.traces.formats.table import Table

TRES = ("ReqTRES", "AllocTRES", "TRES_ALLOC")
GRES = ("ReqGRES", "AllocGRES", "TRES_PER_JOB", "TRES_PER_NODE", "GRES")
JOB_IDS = ("JobID", "JobIDRaw")
FREE_TEXT = {"jobname", "name", "submitline", "comment", "admincomment", "systemcomment"}
FREE_TEXT |= {"constraints", "features", "workdir", "command", "extra", "reason"}
FREE_TEXT |= {"nodelist(reason)"}

SIZE = re.compile(r"[0-9.]+([MGT]|[KMGT]?[cn])")

_SQUEUE = {"MIN_MEMORY", "MIN_CPUS", "MIN_TMP_DISK", "TRES_ALLOC", "TRES_PER_NODE"}
_SACCT = {"reqcpus", "reqmem", "reqtres", "alloctres", "alloccpus", "jobidraw"}
_WITH_JOB_ID = {"Elapsed", "ElapsedRaw", "CPUTimeRAW", "NNodes", "ReqNodes", "AllocNodes"}
_WITH_JOB_ID |= {"AveRSS", "MaxVMSize", "TRESUsageInTot", "TRESUsageInMax"}
_ID = re.compile(r"[0-9]+(?:_[0-9]+|_\[.*|\+[0-9]+)?(?:\.[\w+]+)?")
_SLURM_ID = re.compile(r"[0-9]+(?:_\[.*|\+[0-9]+|(?:_[0-9]+)?\.(?:batch|extern|interactive))")
_TRES_LIST = re.compile(r"(?=.*\bcpu=[0-9])(?=.*\b(?:node|billing|gres/[^=]+)=)[^\s{]+")
_SHORT_TRES = re.compile(r"cpu=[0-9]+,mem=[0-9.]+[KMGT]")
_STATE = re.compile("COMPLETED|FAILED|TIMEOUT|OUT_OF_MEMORY|RUNNING|PENDING|CANCELLED( by .*)?")


def may_have_steps(names: Sequence[str]) -> bool:
    known = set(map(folded, names))
    return (
        bool(known & _SACCT)
        or ("jobid" in known and bool(known & {"ncpus", "maxrss"}))
        or ("JobID" in names and not _WITH_JOB_ID.isdisjoint(names))
    )


def is_sacct(names: Sequence[str]) -> bool:
    """PBS has a job ID and `ncpus` too, but beside `mem`, which is no field of sacct."""
    known = set(map(folded, names))
    return may_have_steps(names) and ("mem" not in known or bool(known & {*_SACCT, "maxrss"}))


def has_slurm_header(names: Sequence[str]) -> bool:
    """Any table may have a `min_memory`, so squeue's names need their capitals, or a job ID."""
    known = set(map(folded, names))
    loosely = "jobid" in known and not known.isdisjoint(map(folded, _SQUEUE))
    return is_sacct(names) or loosely or not _SQUEUE.isdisjoint(names)


def tres_columns(table: Table) -> list[int]:
    """The columns that hold TRES lists, those of requests first."""
    named = [position for name in TRES for position in table.find(name)]
    others = (
        position
        for position, name in enumerate(table.names)
        if folded(name).startswith("tresusage")
        or (folded(name) not in FREE_TEXT and _mostly(_TRES_LIST, table, position))
        or (table.separator == "|" and _mostly(_SHORT_TRES, table, position))
    )
    return list(dict.fromkeys([*named, *others]))


def id_column(table: Table) -> int | None:
    """The column of job IDs. With no header, only Slurm's own forms of ID show which it is."""
    if table.has_header:
        return next((position for name in JOB_IDS for position in table.find(name)), None)
    columns = (at for at in range(len(table.names)) if _mostly(_ID, table, at))
    return next((at for at in columns if has_slurm_ids(table, at) or _has_steps(table, at)), None)


def free_text(table: Table) -> int:
    """The first column whose cells may hold the separator, or 0 if none is known to."""
    spaced = {"State"} if table.separator == " " else set()
    found = (
        at for at, name in enumerate(table.names) if folded(name) in FREE_TEXT or name in spaced
    )
    return next(found, 0)


def is_parsable_output(table: Table) -> bool:
    """Whether a table with no header has sacct's bars, and its states or its IDs and sizes."""
    sized = any(_mostly(SIZE, table, at) for at in range(1, len(table.names)))
    marked = state_column(table) is not None or (sized and _mostly(_ID, table, 0))
    return table.separator == "|" and marked


def ends_in_a_job(table: Table, position: int) -> bool:
    """Whether the last row has a job's ID, and so is no total whatever its name."""
    return any(_ID.fullmatch("".join(row[position : position + 1])) for row in table.last_rows[-1:])


def has_slurm_ids(table: Table, position: int) -> bool:
    return any(_SLURM_ID.fullmatch(cell.strip()) for cell in table.first_cells(position))


def state_column(table: Table) -> int | None:
    if table.has_header:
        return next((at for name in ("State", "ST") for at in table.find(name)), None)
    return next((at for at in range(len(table.names)) if _mostly(_STATE, table, at)), None)


def _has_steps(table: Table, position: int) -> bool:
    cells = table.first_cells(position)
    follows = (step == f"{job}.0" for job, step in pairwise(cells))
    return table.separator == "|" and position == 0 and any(follows)


def _mostly(pattern: re.Pattern[str], table: Table, position: int) -> bool:
    cells = [cell.strip() for cell in table.first_cells(position)[:50] if cell.strip()]
    return 2 * sum(len(cell) < 1000 and bool(pattern.fullmatch(cell)) for cell in cells) > len(
        cells
    )
