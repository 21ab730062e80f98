"""What is known of a column of times before its cells are read: above all, its unit."""

import re
from dataclasses import dataclass
from fractions import Fraction

from mrj.traces.cells.names import folded
from verifier.basics.errors import unknown

DATE_ORDERS = ("mdy", "dmy", "ymd")


@dataclass(frozen=True)
class TimeUnit:
    name: str
    seconds: Fraction
    spellings: str


UNITS = {
    "ns": TimeUnit("nanoseconds", Fraction(1, 10**9), "ns|nsecs?|nanos|nanosec(ond)?s?"),
    "us": TimeUnit("microseconds", Fraction(1, 10**6), "[uµμ](s|secs?)|micros|microsec(ond)?s?"),
    "ms": TimeUnit("milliseconds", Fraction(1, 10**3), "ms|msecs?|millis|millisec(ond)?s?"),
    "s": TimeUnit("seconds", Fraction(1), "s|sec(ond)?s?"),
    "min": TimeUnit("minutes", Fraction(60), "m|min(ute)?s?"),
    "h": TimeUnit("hours", Fraction(3600), "h|hrs?|hours?"),
    "d": TimeUnit("days", Fraction(86400), "d|days?"),
    "w": TimeUnit("weeks", Fraction(7 * 86400), "w|weeks?"),
}

_SLURM_COLUMNS = {"elapsedraw": "s", "cputimeraw": "s", "timelimitraw": "min"}
_ONLY_AS_LAST_WORD = {"s", "h", "d", "min", "us", "ns", "second", "minute", "hour", "day"}


def unit_spelled(word: str) -> str | None:
    """The key in `UNITS` of a word such as "Secs"."""
    keys = (key for key, unit in UNITS.items() if re.fullmatch(unit.spellings, word.lower()))
    return next(keys, None)


def unit_named_in(column: str) -> str | None:
    """
    >>> [unit_named_in(name) for name in ("runtimeMs", "Wait (min)", "min_time", "TimelimitRaw")]
    ['ms', 'min', None, 'min']
    """
    if folded(column) in _SLURM_COLUMNS:
        return _SLURM_COLUMNS[folded(column)]
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", column).lower()
    words = re.findall(r"[^\W\d_]+", re.sub(r"\b(milli|micro|nano)[ _-]sec", r"\1sec", spaced))
    if words[-2:] in (["hh", "mm"], ["h", "mm"]):
        return "h"
    # In "seconds_min" the last word is a minimum, so a word that can only be a unit comes first.
    clear = [word for word in reversed(words) if word not in _ONLY_AS_LAST_WORD]
    found = (unit_spelled(word) for word in clear + words[-1:] if word not in ("m", "w"))
    return next(filter(None, found), None)


@dataclass(frozen=True)
class Hints:
    name: str = ""
    time_unit: str | None = None
    """`--time-unit` as typed: "ms", or column by column, as in "submit=s,runtime=ms"."""

    format_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    commas_likely: bool = False
    zero_is_missing: bool = False

    def __post_init__(self) -> None:
        if self.date_order not in (None, *DATE_ORDERS):
            raise unknown("--date-order", str(self.date_order), DATE_ORDERS)
        self._flagged()

    @property
    def own_unit(self) -> tuple[str, str] | None:
        """The unit that is stated for this very column, and what states it."""
        stated = {
            "--time-unit": self._flagged().get(folded(self.name) or None),
            "the format": self.format_unit,
            "its name": unit_named_in(self.name),
        }
        return next(((unit, source) for source, unit in stated.items() if unit), None)

    @property
    def unit(self) -> tuple[str, str] | None:
        """The column's own unit, or else the one given for every column that has none."""
        general = self._flagged().get("")
        return self.own_unit or ((general, "--time-unit") if general else None)

    def _flagged(self) -> dict[str | None, str]:
        units: dict[str | None, str] = {}
        for part in str(self.time_unit).split(",") if self.time_unit is not None else ():
            column, _, word = part.rpartition("=")
            unit = unit_spelled(word.strip())
            if unit is None:
                raise unknown("--time-unit", word, UNITS)
            units[folded(column)] = unit
        return units
