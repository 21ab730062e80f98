"""How job types and packings are written: the paper's indices, or sizes in the user's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from string import ascii_uppercase

from mrj.display import number
from verifier.basics.rationals import round_up
from verifier.buckets.grid import Grid, JobType, grid_text
from verifier.buckets.option import Option, option_text
from verifier.workloads.base import Workload
from verifier.workloads.empirical.trace import Trace
from verifier.workloads.summary import resource_names

MAX_LETTERED = 52
_PARTS_SHOWN = 8
_UNITS = {"m": "thousandths", "B": "bytes"}


@dataclass(frozen=True)
class Measure:
    """A resource, with the largest server's `capacity` in its `unit`."""

    name: str
    capacity: Fraction
    unit: str

    def of(self, size: Fraction) -> str:
        """As in a sentence: "512 MiB of mem"."""
        unit = f" {_UNITS.get(self.unit, self.unit)}" * bool(self.unit)
        return f"{amount(size)}{unit} of {self.name}"


def measures_of(workload: Workload) -> tuple[Measure, ...]:
    """From a trace, or else from a list of machines. A distribution alone has only shares."""
    if isinstance(workload, Trace):
        return tuple(Measure(each.name, each.capacity, each.unit) for each in workload.shares)
    pairs = zip(resource_names(workload), workload.fleet.largest, strict=False)
    return tuple(Measure(name, capacity, "") for name, capacity in pairs)


@dataclass(frozen=True)
class Notation:
    """Types are in `ticks`. They are cells of that grid unless there are `slots`."""

    ticks: Grid
    slots: Sequence[JobType] = ()
    measures: Sequence[Measure] = ()

    @property
    def lettered(self) -> bool:
        """A size in several resources is long to write, so packings call it by a letter."""
        return len(self.ticks) > 1 and 0 < len(self.slots) <= MAX_LETTERED

    @property
    def heading(self) -> str:
        """What `amounts` lists; empty for the shares of a distribution."""
        return ", ".join(
            f"{each.name} in {_UNITS.get(each.unit, each.unit)}" if each.unit else each.name
            for each in self.measures
        )

    def amounts(self, job_type: JobType, digits: int = 6) -> str:
        wholes = [each.capacity for each in self.measures] or [Fraction(1)] * len(self.ticks)
        triples = zip(job_type, self.ticks, wholes, strict=True)
        return ", ".join(amount(size * whole / ticks, digits) for size, ticks, whole in triples)

    def name(self, job_type: JobType) -> str:
        if not self.slots:
            return grid_text(job_type)
        if self.lettered:
            turn, letter = divmod(self.slots.index(job_type), len(ascii_uppercase))
            return ascii_uppercase[letter].lower() if turn else ascii_uppercase[letter]
        return self.amounts(job_type) if len(job_type) == 1 else f"({self.amounts(job_type)})"

    def option(self, option: Option, whole: bool = False) -> str:
        """A packing of sizes has first the parts that take the most room."""
        if not self.slots:
            return option_text(option)
        parts = sorted(option, key=lambda part: -part[1] * max(map(Fraction, part[0], self.ticks)))
        brief = _PARTS_SHOWN if self.lettered or len(self.ticks) == 1 else 2
        shown = len(parts) if whole else brief
        texts = [f"{count}×{self.name(job_type)}" for job_type, count in parts[:shown]]
        return " + ".join(texts + ["…"] * bool(parts[shown:])) or "idle"


def amount(value: Fraction, digits: int = 6) -> str:
    """An amount as it would be configured: in full if that is short, and otherwise rounded up."""
    if value.denominator == 1 and value < 10**15:
        return str(value)
    text = number(round_up(value, digits), digits)
    return (
        str(value) if Fraction(text) != value and value.denominator < 10 ** (digits - 2) else text
    )
