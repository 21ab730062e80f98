"""Unit suffixes, and amounts in a column's own unit."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

from verifier.basics.errors import InputError, quoted
from verifier.basics.rationals import positive, to_fraction

_PREFIXES = {prefix: power for power, prefix in enumerate("KMGTPE", 1)}
_BINARY = {f"{prefix}i": Fraction(1024**power) for prefix, power in _PREFIXES.items()}
_DECIMAL = {prefix: Fraction(1000**power) for prefix, power in _PREFIXES.items()}
_DECIMAL["k"] = _DECIMAL["K"]


def _in_bytes(sizes: Mapping[str, Fraction]) -> dict[str, Fraction]:
    return {**sizes, **{f"{prefix}B": size for prefix, size in sizes.items()}, "B": Fraction(1)}


STANDARD = _in_bytes(_DECIMAL | _BINARY) | {
    "m": Fraction(1, 10**3),
    "u": Fraction(1, 10**6),
    "n": Fraction(1, 10**9),
    "%": Fraction(1, 100),
}
"""The suffixes of Kubernetes quantities, with their spellings in bytes, and per cent."""

IN_1024S = _in_bytes(_BINARY | {prefix[0]: size for prefix, size in _BINARY.items()})
IN_1024S |= {suffix.lower(): size for suffix, size in IN_1024S.items()} | {"kB": Fraction(1024)}
"""The suffixes of batch schedulers, which take either letter case."""

PBS = frozenset({"kb", "mb", "gb", "tb", "pb"})
"""The spellings that mark a column as PBS's."""

WORDS = {f"{prefix.lower()}bytes": f"{prefix}iB" for prefix in _PREFIXES}
"""LSF spells its units out, and counts in powers of 1024."""

EITHER_BASE = ("KB", "MB", "GB", "TB")

_NAMED = {suffix.lower(): suffix for suffix in STANDARD if suffix[-1] == "B" and len(suffix) > 1}
_NAMED |= {"mi": "Mi", "gi": "Gi", "bytes": "B", "milli": "m", "millicores": "m"}


@dataclass(frozen=True)
class Unit:
    """What a number with no suffix means in a column: `name`, or nothing known if that is empty."""

    name: str = ""
    binary: bool = False
    """Whether every prefix is a power of 1024, as in Slurm and PBS."""

    @classmethod
    def named_in(cls, column: str) -> "Unit":
        """The unit that ends a column's name.

        >>> [Unit.named_in(name).name for name in ("memory_mib", "Mem (GB)", "memGiB", "climb")]
        ['MiB', 'GB', 'GiB', '']
        """
        spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", column).lower()
        spaced = re.sub(r"(?<![a-z])per[ _-]?(?:node|machine|server|host)(?![a-z])", "", spaced)
        words = re.findall(r"[^\W\d_]+", spaced) or [""]
        return cls("" if "per" in words else _NAMED.get(words[-1], ""))

    @property
    def is_settled(self) -> bool:
        """Whether a format states both the unit and the base, so that GB cannot be in doubt."""
        return self.binary and bool(self.name) and self.name not in EITHER_BASE

    def factor(self, suffix: str) -> Fraction | None:
        """How many of this unit make one of `suffix`; None if there is no such suffix."""
        sizes = IN_1024S if self.binary else STANDARD
        if not suffix:
            return Fraction(1)
        if len(suffix) > 1 and suffix.lower().endswith(("b", "bytes")):
            suffix = (_NAMED | WORDS).get(suffix.lower(), suffix)
        return sizes[suffix] / sizes.get(self.name, 1) if suffix in sizes else None

    def means_bytes(self, suffix: str) -> bool:
        """Whether only a size in bytes would be written so. A bare `k` may count anything."""
        size = Unit(binary=self.binary).factor(suffix)
        return suffix not in ("", "k", "K") and size is not None and size >= 1

    def base_in_doubt(self, suffixes: Collection[str]) -> bool:
        """Whether a spelling such as GB is among these, and their ratios depend on its base.

        >>> Unit().base_in_doubt({"MB", "GB"}), Unit().base_in_doubt({"GB"})
        (True, False)
        """
        pairs = [(Unit(self.name, True).factor(s), Unit(self.name).factor(s)) for s in suffixes]
        ratios = {binary / decimal for binary, decimal in pairs if binary and decimal}
        return len(ratios) > 1 and any(name.lower() in PBS for name in (self.name, *suffixes))


def split_amount(text: str) -> tuple[str, str]:
    """The number and the suffix of an amount as it was typed.

    >>> split_amount("384Gi"), split_amount("1e3")
    (('384', 'Gi'), ('1e3', ''))
    """
    match = re.fullmatch(r"(.*[\d.])\s*([A-Za-z%]+)", text)
    return (match[1], match[2]) if match else (text, "")


def amount_of(unit: Unit, text: str, name: str) -> Fraction:
    """An amount such as 16Gi in this unit. `name` is what a message calls it."""
    number, suffix = split_amount(text.strip())
    value, factor = to_fraction(number, name), unit.factor(suffix)
    if factor is None:
        raise InputError(
            f"{name} {quoted(text)} has an unknown unit; give a plain number, or one with a "
            "suffix such as Mi, Gi, M or G"
        )
    return value * factor


def capacity_in(unit: Unit, text: str) -> Fraction:
    positive(split_amount(text)[0], "--capacity")
    return positive(amount_of(unit, text, "--capacity"), "--capacity")


def refuse_either_base(unit: Unit, column: str, suffix: str, what: str) -> None:
    if unit.name in EITHER_BASE and "i" in suffix:
        raise InputError(
            f"the {unit.name} of {quoted(column)} may count in 1000s or in 1024s, so "
            f"{what} is ambiguous; give it as a plain number in the column's own unit"
        )


def decimal_text(value: Fraction) -> str:
    """Every digit of a sum of amounts. It ends, as units differ only by factors of 2 and 5.

    >>> decimal_text(Fraction(3, 4)), decimal_text(Fraction(2**40))
    ('0.75', '1099511627776')
    """
    digits = Context(prec=abs(value.numerator).bit_length() + value.denominator.bit_length())
    return f"{digits.divide(Decimal(value.numerator), Decimal(value.denominator)):f}"


def plain(value: Fraction | float, digits: int = 15) -> str:
    return min(f"{float(value):.{digits}g}", repr(float(value)), key=len)
