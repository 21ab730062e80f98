"""Grid Engine's accounting file: a colon-separated record for each run of a job or a task."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from mrj.traces.cells.units import Unit
from mrj.traces.columns.quantities import Texts
from mrj.traces.columns.terms import Formula, Term
from mrj.traces.formats.lines import HEAD_BYTES, Lines
from mrj.traces.jobs import Column
from mrj.traces.logs.base import Clock, Log, Reckoning
from mrj.traces.logs.repeats import Evidence, merge_repeats
from mrj.traces.request import Request

FIELDS = (
    *("qname", "hostname", "group", "owner", "job_name", "job_number", "account", "priority"),
    *("submission_time", "start_time", "end_time", "failed", "exit_status", "ru_wallclock"),
    *("ru_utime", "ru_stime", "ru_maxrss", "ru_ixrss", "ru_ismrss", "ru_idrss", "ru_isrss"),
    *("ru_minflt", "ru_majflt", "ru_nswap", "ru_inblock", "ru_oublock", "ru_msgsnd", "ru_msgrcv"),
    *("ru_nsignals", "ru_nvcsw", "ru_nivcsw", "project", "department", "granted_pe", "slots"),
    *("task_number", "cpu", "mem", "io", "category", "iow", "pe_taskid", "maxvmem"),
    *("arid", "ar_submission_time"),
)
_CATEGORY = FIELDS.index("category")
_NUMBER = r"-?[0-9][0-9.e+-]*"
_HEAD = rf"(?:[^:\n]*:){{5}}[0-9]+:[^:\n]*:(?:{_NUMBER}:){{24}}(?:[^:\n]*:){{3}}(?:{_NUMBER}:){{5}}"
_TASK = r"[^:,\s=]*[^:,\s=0-9][^:,\s=]*"
# The category repeats the job's options, colons and all, so the fields after it are told by form.
_TAIL = rf"^(.*?):({_NUMBER}):({_TASK}):({_NUMBER})(?::([^:]*))?(?::([^:]*))?(?::|$)"
_LIMITS = re.compile(r"mem|rss|data|stack|virtual|swap|_rt$|_cpu$|fsize")


class GridEngineLines(Lines):
    """The fields of accounting(5), and then each resource that a `category` asks for with -l."""

    title, comment = "a Grid Engine accounting file", "#"

    @classmethod
    def matches(cls, data: bytes, name: str) -> bool:
        return bool(re.match(rf"(?:\s*#.*\n)*\s*{_HEAD}".encode(), data[:HEAD_BYTES]))

    def prepare(self, request: Request) -> None:
        # The format ignores a line of one character.
        kept = self.texts.str.len_chars() > 1
        self.lines, self.texts = self.lines[kept.to_numpy()], self.texts.filter(kept)
        whole = self.texts.str.contains(f"^{_HEAD}[^:]*(?::[^:]*){{3}}")
        self.refuse(~whole, "is not a whole Grid Engine accounting record")
        asked = self.texts.str.extract(r"(?:^|[ :])-l (\S+)").drop_nulls().unique().sort()
        keys = (key for each in asked for key in re.findall(r"(?:^|,)(\w+)=", each))
        self.names = list(dict.fromkeys([*FIELDS, *keys]))

    def split(self, texts: pl.Series, positions: Sequence[int]) -> list[pl.Series]:
        fields = texts.str.splitn(":", _CATEGORY + 1).struct.unnest().get_columns()
        if max(positions) >= _CATEGORY:
            tail = fields.pop().str.extract_groups(_TAIL).struct.unnest()
            fields += tail.get_columns()

        def cells(position: int) -> pl.Series:
            if position < len(FIELDS):
                return fields[position]
            return fields[_CATEGORY].str.extract(rf"-l (?:\S*?,)?{self.names[position]}=([^,\s]*)")

        return list(map(cells, positions))


class GridEngine(Log):
    syntax = GridEngineLines
    binary = True
    suggested = ("slots",)
    clock = Clock(
        run_time=("ru_wallclock",),
        start_time=("start_time",),
        end_time=("end_time",),
        submit_time=("submission_time",),
        units={"ru_wallclock": "s", "h_rt": "s", "s_rt": "s"},
    )

    def candidates(self) -> list[Term]:
        usage = ("cpu", "mem", "io", "iow", "arid", "ar_submission_time", "failed")
        terms = super().candidates()
        return [term for term in terms if term.name not in usage and term.name[:3] != "ru_"]

    def helpers(self, terms: Sequence[Term]) -> Iterable[str]:
        return "job_number", "task_number", "pe_taskid"

    def reckon(self) -> Reckoning:
        tasks = ~self.text("pe_taskid").is_in(["NONE", ""]).to_numpy()
        found = Reckoning({"a task of a parallel job, not a job": tasks})

        def evidence() -> Evidence:
            # A job that exits with 99 asks to run again.
            final = (self.text("failed") == "0") & (self.text("exit_status") != "99")
            return Evidence(final, None, self.text("submission_time"), self.text("start_time"))

        merge_repeats(found, [self.text("job_number"), self.text("task_number")], ~tasks, evidence)
        return found

    def texts(self, term: Term) -> Texts:
        texts = super().texts(term)
        if term.position < len(FIELDS):
            return texts
        cells = texts.cells.replace({"INFINITY": None, "TRUE": "1", "true": "1"})
        # A multiplier counts in 1000s in lower case, and in 1024s in upper case.
        for power, letter in enumerate("kmgt", 1):
            cells = cells.str.replace(f"^([0-9.]+){letter}$", f"${{1}}e{3 * power}")
        if not _LIMITS.search(term.name):
            cells = self.blanked(cells.zip_with(texts.cells.is_not_null(), pl.Series(["0"])))
        return replace(texts, cells=cells)

    def unit(self, term: Term) -> Unit:
        if term.name == "ru_maxrss":
            return Unit("KiB", binary=True)
        return Unit("B" if "mem" in term.name and term.name != "mem" else "", binary=True)

    def remarks(self, formula: Formula, column: Column) -> Iterable[str]:
        for term, *factors in formula:
            if term.name in ("cpu", "mem"):
                better = "slots" if term.name == "cpu" else "maxvmem"
                yield (
                    f"Grid Engine's {term.name} is use summed over time, not a requirement; "
                    f"--column {better} is one."
                )
            elif term.position >= len(FIELDS) and not factors:
                yield (
                    f"Grid Engine usually takes {term.name} for each slot; a job's total is then "
                    f"--column '{term.name}*slots'."
                )
