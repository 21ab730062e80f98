"""Dates, with or without a time of day and a zone."""

import re
from functools import lru_cache

import numpy as np

from mrj.traces.times.stencils import Exact, Kind, Reading, Stencil
from verifier.workloads.empirical.amounts import Wholes

DAY = 86400

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS, 1) for length in (3, 4, None)
}
_FIRST_DAYS = np.arange("0000-01", "10000-02", dtype="M8[M]").astype("M8[D]").astype(np.int64)
"""The day on which each month starts, counted from 1970."""

_ZONE_HOURS = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2}
_ZONE_HOURS |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "mst": -7, "mdt": -6}
_ZONE_HOURS |= {"pst": -8, "pdt": -7}
"""Other abbreviations, such as CST, IST and BST, name several zones, and are read as local time."""

_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_NAME = rf"(?P<name>{'|'.join(_MONTH_NUMBERS)})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>0000)"
_SECOND = r"(?P<second>00)(?:[.,](?P<fraction>0+))?"
_ZONE = (
    r"(?: *(?P<zone>z|utc|[a-z]{1,4}t))?"
    r"(?: *(?P<sign>[+-])(?P<east>00?)(?::?(?P<east_minutes>00))?(?: [a-z]{3,5}|\[[\w/+-]+\])?)?"
)
_CLOCK = rf"(?P<hour>00?):(?P<minute>00)(?::{_SECOND})?(?: *(?P<half>[ap])\.?m\.?)?{_ZONE}"
_THEN_CLOCK = rf"(?:(?:[t_:-]|,? +(?:at )?){_CLOCK})?"
_SPELLINGS = (
    rf"{_YEAR}(?P<mark>[-/.])(?P<month>00?)(?P=mark)(?P<day>00?){_THEN_CLOCK}",
    rf"(?P<one>00?)(?P<mark>[-/.])(?P<two>00?)(?P=mark)(?P<three>0000|00){_THEN_CLOCK}",
    rf"{_YEAR}(?P<month>00)(?P<day>00)[t_ ]?(?P<hour>00)(?P<minute>00)(?:{_SECOND})?{_ZONE}",
    rf"{_NAME} +{_DAY} +{_CLOCK} +{_YEAR}",
    rf"{_NAME} +{_DAY},? +{_YEAR}{_THEN_CLOCK}",
    rf"{_DAY}\.?[ /-]?{_NAME}[ /-]?{_YEAR}{_THEN_CLOCK}",
    rf"(?P<day>00?)-{_NAME}-(?P<year>00){_THEN_CLOCK}",
    rf"{_YEAR}[ /-]{_NAME}[ /-](?P<day>00?){_THEN_CLOCK}",
)
_ORDER_NAMES = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}

Spans = dict[str, tuple[int, int]]


@lru_cache(maxsize=4096)
def date_fields(text: str) -> Spans | None:
    """Where each field of a date stands in a stencil; None if the stencil is not a date's."""
    for spelling in _SPELLINGS:
        if match := re.fullmatch(_WEEKDAY + spelling, text):
            return {name: match.span(name) for name, found in match.groupdict().items() if found}
    return None


def read_date(stencil: Stencil, spans: Spans, order: str) -> Reading:
    """Seconds from 1970. `order` places the fields of a date such as 02/11/2020."""
    problem = "which is not a date in the calendar"
    if "one" in spans:
        problem += f" when read {_ORDER_NAMES[order]}; check --date-order"
        names = [{"m": "month", "d": "day", "y": "year"}[letter] for letter in order]
        spans = spans | dict(zip(names, (spans["one"], spans["two"], spans["three"]), strict=True))
    fields = _Fields(stencil, spans)
    year, day = fields.number("year"), fields.number("day")
    month = fields.number("month") + _MONTH_NUMBERS.get(fields.word("name"), 0)
    # Databases and Go write "never" as 0000-00-00 and 0001-01-01.
    never = (year <= 1) & (month == year) & (day == year) & (len(fields.word("year")) == 4)
    if len(fields.word("year")) < 4:
        year = year + np.where(year < 69, 2000, 1900)
    months = (12 * year + month - 1).astype(np.intp)
    days = _FIRST_DAYS.take(months, mode="clip") + day - 1
    wrong = (month < 1) | (month > 12) | (day < 1) | (len(fields.word("day")) > 2)
    wrong |= days >= _FIRST_DAYS.take(months + 1, mode="clip")
    stencil.check(wrong & ~never, problem)

    value = Exact(days * DAY + (_time_of_day(fields) - _seconds_east(fields)))
    if "fraction" in spans:
        value += Exact(stencil.whole(spans["fraction"]), len(fields.word("fraction")))
    zoned = "sign" in spans or fields.word("zone") in _ZONE_HOURS
    return Reading(Kind.ZONED_DATE if zoned else Kind.LOCAL_DATE, value, never | (year == 9999))


class _Fields:
    """The fields of a date. One that is absent is 0, or empty."""

    def __init__(self, stencil: Stencil, spans: Spans) -> None:
        self.stencil, self._spans = stencil, spans

    def number(self, name: str) -> Wholes:
        return self.stencil.small(self._spans.get(name, (0, 0)))

    def word(self, name: str) -> str:
        return self.stencil.text[slice(*self._spans.get(name, (0, 0)))]


def _time_of_day(fields: _Fields) -> Wholes:
    hour, minute, second = map(fields.number, ("hour", "minute", "second"))
    if half := fields.word("half"):
        fields.stencil.check(hour > 12, "whose hour does not go with AM or PM")
        hour = hour % 12 + (12 if half == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    # A leap second and 24:00:00 are both allowed by ISO 8601.
    wrong = (minute > 59) | (second > 59 + (minute == 59)) | (seconds > DAY)
    fields.stencil.check(wrong, "whose time of day does not exist")
    return seconds


def _seconds_east(fields: _Fields) -> Wholes | int:
    if not (sign := fields.word("sign")):
        return 3600 * _ZONE_HOURS.get(fields.word("zone"), 0)
    hours, minutes = fields.number("east"), fields.number("east_minutes")
    fields.stencil.check((hours > 14) | (minutes > 59), "whose offset from UTC does not exist")
    return (hours * 3600 + minutes * 60) * (1 if sign == "+" else -1)
