"""The accounting logs of PBS and Torque: `date;type;job;key=value key=value …` on each line."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import polars as pl

from mrj.traces.cells.units import Unit, amount_of, decimal_text
from mrj.traces.columns.quantities import Texts
from mrj.traces.columns.terms import Formula, Term
from mrj.traces.formats.lines import HEAD_BYTES, Lines
from mrj.traces.formats.table import SAMPLE_ROWS
from mrj.traces.jobs import Column
from mrj.traces.logs.base import UNFINISHED, Clock, Log, Reckoning
from mrj.traces.logs.repeats import Evidence, merge_repeats
from mrj.traces.request import Request
from verifier.basics.errors import InputError
from verifier.workloads.empirical.amounts import Mask

_START = r"[0-9]{2}/[0-9]{2}/[0-9]{4} [0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?;[A-Za-z];[^;]*;"
_FIXED = ("date", "record", "job")
_ASKED, _USED = "Resource_List.", "resources_used."
_BYTES = Unit("B", binary=True)
_SIZES = ("mem", "vmem", "pmem", "pvmem", "file")
_REQUIRED = (*_SIZES, "ncpus", "nodect", "nodes", "walltime", "cput", "select")
_SPELLINGS = {"cpu": "ncpus", "cpus": "ncpus", "gpu": "ngpus", "gpus": "ngpus", "memory": "mem"}


class PbsLines(Lines):
    """The columns are the date, the type of record, the job's ID, and each key."""

    title, comment = "a PBS accounting log", "#"

    @classmethod
    def matches(cls, data: bytes, name: str) -> bool:
        return bool(re.match(rf"(?:\s*#.*\n)*\s*{_START}".encode(), data[:HEAD_BYTES]))

    def prepare(self, request: Request) -> None:
        self.refuse(~self.texts.str.contains(f"^{_START}"), "is not a PBS accounting record")
        # What is inside a quoted value must not pass for a key.
        self.texts = self.texts.str.replace_all(r"""=(?:"[^"]*\s[^"]*"|'[^']*\s[^']*')""", "=…")
        ends = self.texts.filter(self.texts.str.contains("^[^;]*;E;"))
        self._ends = self.texts if ends.is_empty() else ends
        words = {word.strip() for typed in request.wanted for word in re.split("[+*]", typed)}
        late = [
            self._ends.filter(self._ends.str.contains(f"(?i){pl.escape_regex(word)}=")).head(1)
            for word in sorted(words)
        ]
        spread = self._ends.gather_every(1 + len(self._ends) // (4 * SAMPLE_ROWS))
        keys = (re.findall(r"[ ;]([A-Za-z][\w.-]*)=", text) for text in pl.concat([spread, *late]))
        found = [key for some in keys for key in some]
        chunks = ("ncpus", "ngpus", "mem") if f"{_ASKED}select" in found else ("ncpus", "ngpus")
        self.names = list(dict.fromkeys([*_FIXED, *found, *(_ASKED + key for key in chunks)]))

    def head(self) -> pl.Series:
        return self._ends.head(SAMPLE_ROWS)

    def split(self, texts: pl.Series, positions: Sequence[int]) -> list[pl.Series]:
        def pattern(position: int) -> str:
            if position < len(_FIXED):
                return f"^(?:[^;]*;){{{position}}}([^;]*)"
            return rf"""[ ;]{pl.escape_regex(self.names[position])}=["']?([^\s"']*)"""

        columns = (pl.first().str.extract(pattern(at)).alias(str(at)) for at in positions)
        return texts.to_frame().select(columns).get_columns()


class Pbs(Log):
    """A job is its `E` record, which is written when it ends."""

    syntax = PbsLines
    binary = True
    suggested = (f"{_ASKED}ncpus",)
    clock = Clock(
        run_time=(f"{_USED}walltime",),
        start_time=("start",),
        end_time=("end",),
        submit_time=("ctime", "qtime"),
        units={f"{_USED}walltime": "s", f"{_ASKED}walltime": "s"},
        date_order="mdy",
    )

    def aliases(self, typed: str) -> Iterable[str]:
        key = _SPELLINGS.get(typed.lower(), typed)
        return _ASKED + key, _USED + key

    def helpers(self, terms: Sequence[Term]) -> Iterable[str]:
        return "record", "job"

    def reckon(self) -> Reckoning:
        kinds, ids = self.text("record"), self.text("job")
        parent = ids.str.contains("[]", literal=True)
        ends = (kinds == "E") & ~parent
        ended = ids.is_in(ids.filter(ends).implode())
        runs = ends | ((kinds == "R") & ended)
        gone = ids.is_in(ids.filter(kinds.is_in(["D", "A", "M"])).implode())
        present = ids.is_in(ids.filter(kinds.is_in(["Q", "S", "R"])).implode())
        waiting = present & ~ended & ~gone & ~parent & ids.is_last_distinct()
        found = Reckoning(
            {
                "a job array's own record, beside those of its tasks": parent.to_numpy(),
                UNFINISHED: waiting.to_numpy(),
                "a record other than a job's end (E)": (~runs).to_numpy(),
            }
        )
        merge_repeats(
            found,
            [ids],
            runs.to_numpy(),
            lambda: Evidence(kinds == "E", None, self.cells("ctime"), self.cells("start")),
        )
        return found

    def progress(self) -> dict[str, Mask]:
        return {UNFINISHED: (self.text("record") != "E").to_numpy()}

    def texts(self, term: Term) -> Texts:
        texts, key = super().texts(term), term.name.removeprefix(_ASKED)
        if key == term.name:
            return texts
        cells = texts.cells
        if key in ("ncpus", "ngpus", "mem"):
            cells = cells.fill_null(self._totals("select", key))
        if key in ("ncpus", "ngpus"):
            # Torque may keep a default of ncpus=1 beside nodes=2:ppn=8.
            for other in (self._totals("nodes", key), self._totals(f"{key[1:]}", key)):
                less = cells.cast(pl.Float64, strict=False) < other.cast(pl.Float64)
                cells = other.zip_with(less.fill_null(False) | cells.is_null(), cells)
        if key == "ncpus":
            cells = cells.fill_null(self._totals("procs", key))
        if key not in _REQUIRED:
            cells = cells.fill_null("0")
        return replace(texts, cells=self.blanked(cells))

    def unit(self, term: Term) -> Unit:
        return _BYTES if term.name.rpartition(".")[2] in _SIZES else Unit(binary=True)

    def remarks(self, formula: Formula, column: Column) -> Iterable[str]:
        for term, *factors in formula:
            if term.name.endswith((".pmem", ".pvmem")) and not factors:
                yield (
                    f"PBS gives {term.name} for each process; a job's total is "
                    f"--column '{term.name}*ncpus'."
                )

    def _totals(self, field: str, key: str) -> pl.Series:
        """How much of `key` each job's `field` asks for in all; null where it does not say."""
        specs = self.cells(_ASKED + field)
        if specs is None:
            return pl.Series([None] * len(self.scan.lines), dtype=pl.String)
        totals = {spec: _total(spec, field, key) for spec in specs.unique()}
        return specs.replace_strict(totals, return_dtype=pl.String)


def _total(spec: str, field: str, key: str) -> str | None:
    """
    >>> _total("2:ppn=6+node7", "nodes", "ncpus"), _total("3:ncpus=4:mem=1kb", "select", "mem")
    ('13', '3072')
    """
    if field not in ("nodes", "select"):
        return spec if re.fullmatch("[0-9]{1,9}", spec) else None
    name = {"ncpus": "ppn", "ngpus": "gpus"}[key] if field == "nodes" else key
    total = Fraction(0)
    for chunk in spec.partition("#")[0].split("+") if spec else ():
        count = re.match("[0-9]{1,9}(?=:|$)", chunk)
        each = re.search(rf"(?:^|:){name}=([^:/]*)", chunk)
        try:
            amount = amount_of(_BYTES, each[1], key) if each else int(key == "ncpus")
        except InputError:
            return None
        total += amount * int(count[0] if count else 1)
    return decimal_text(total) if total else None
