"""Spans of time and plain numbers: 1-02:03:04, 1h30m, PT90M, 5400."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mrj.traces.times.dates import DAY
from mrj.traces.times.hints import UNITS, unit_spelled
from mrj.traces.times.stencils import Exact, Kind, Reading, Stencil

MAX_EXPONENT = 40

_DECIMAL = r"0+(?:[.,]0+)?"
_DAYS = r"(?P<days>0+)(?:[-+.:]| ?(?:d|days?),? *\+?)"
_CLOCK = r"(?P<hours>0+):(?P<minutes>00?):(?P<seconds>00?(?:[.,]0+)?)"
_CLOCKS = (
    (Kind.CLOCK, re.compile(_CLOCK)),
    (Kind.SPAN, re.compile(_DAYS + _CLOCK)),
    (Kind.SPAN, re.compile(r"(?P<days>0+)[-+](?P<hours>00?)(?::(?P<minutes>00))?")),
    (Kind.SPAN, re.compile(r"(?P<days>0+) ?(?:d|days?),? *(?P<hours>00?):(?P<minutes>00)")),
    (Kind.SPAN, re.compile(r"(?P<minutes>0+):(?P<seconds>00[.,]0+)")),
    (Kind.SHORT_CLOCK, re.compile(r"(?P<minutes>0+):(?P<seconds>00)")),
)
_FIELDS = {"days": (DAY, 0), "hours": (3600, 24), "minutes": (60, 60), "seconds": (1, 60)}
"""The seconds in one of each field, and the bound on it where a larger field comes first."""

_TERM = re.compile(rf"({_DECIMAL}) *([a-z]+)(?:\(s\))?,? *")
_ISO = re.compile(
    rf"p(?=t?0)(?:(?P<w>{_DECIMAL})w)?(?:(?P<d>{_DECIMAL})d)?"
    rf"(?:t(?=0)(?:(?P<h>{_DECIMAL})h)?(?:(?P<min>{_DECIMAL})m)?(?:(?P<s>{_DECIMAL})s)?)?"
)


def read_span(stencil: Stencil) -> Reading | None:
    """Seconds, from a stencil that says what each of its numbers counts."""
    for kind, pattern in _CLOCKS:
        if match := pattern.fullmatch(stencil.text):
            return Reading(kind, _clock(stencil, match))
    terms: list[tuple[str, re.Match[str], str | int]] = []
    if match := _ISO.fullmatch(stencil.text):
        terms = [(unit, match, unit) for unit, found in match.groupdict().items() if found]
    elif not _TERM.sub("", stencil.text):
        terms = [(unit_spelled(term[2]) or "", term, 1) for term in _TERM.finditer(stencil.text)]
    sizes = [UNITS[unit].seconds for unit, _, _ in terms if unit]
    if not terms or len(sizes) < len(terms) or any(a <= b for a, b in pairwise(sizes)):
        return None
    if any(re.fullmatch("0{1,3},000", found[group]) for _, found, group in terms):
        stencil.refuse("whose comma may start decimals or group thousands; write it without one")
    parts = [stencil.decimal(found, group) * UNITS[unit].seconds for unit, found, group in terms]
    return Reading(Kind.SPAN, sum(parts[1:], parts[0]))


def _clock(stencil: Stencil, match: re.Match[str]) -> Exact:
    parts: list[Exact] = []
    for name, (seconds, bound) in _FIELDS.items():
        if match.groupdict().get(name):
            field = stencil.decimal(match, name)
            if parts:
                too_large = field.values >= bound * 10**field.places
                stencil.check(too_large, f"whose {name} are not below {bound}")
            parts.append(field * seconds)
    return sum(parts[1:], parts[0])


def read_number(stencil: Stencil, decimal: str) -> Reading | None:
    """A plain number with this decimal mark. Its thousands may be grouped by the other mark."""
    grouping = " '_" + ("," if decimal == "." else ".")
    whole = rf"(?:0+|(?P<grouped>0{{1,3}}(?:[{grouping}]000)+))"
    mantissa = rf"(?P<mantissa>{whole}(?:[{decimal}]0*)?|[{decimal}]0+)"
    match = re.fullmatch(rf"\+?{mantissa}(?:e(?P<sign>[+-]?)(?P<power>0+))?", stencil.text)
    if not match:
        return None
    if match["grouped"]:
        leading = stencil.digits[match.start("grouped")]
        stencil.check(leading == 0, "which does not fit the column's decimal mark; check --decimal")
    value = stencil.decimal(match, "mantissa", decimal)
    if match["power"]:
        powers = stencil.whole(match.span("power"))
        stencil.check(powers > MAX_EXPONENT, f"whose exponent is past the limit of {MAX_EXPONENT}")
        if match["sign"] == "-":
            value, powers = replace(value, places=value.places + int(powers.max())), -powers
            powers = powers - powers.min()
        tens = np.array([10**power for power in range(MAX_EXPONENT + 1)], object)
        value = replace(value, values=value.values * tens[powers.astype(np.intp)])
    return Reading(Kind.NUMBER, value)
