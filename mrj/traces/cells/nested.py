"""Records inside a cell: JSON, Python's dict text, or key=value pairs as Slurm writes them."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from mrj.traces.cells.kinds import kind
from mrj.traces.cells.names import folded

_MAX_DEPTH = 6
_PYTHON = re.compile(r"""'((?:[^'\\]|\\.)*)'|"(?:[^"\\]|\\.)*"|\b(None|True|False|nan)\b""")
_NUMBER = "[-+.0-9eE]+"
_PAIR = f"""['"][A-Za-z0-9_]+['"]: ?({_NUMBER}|None|null)"""
_CONSTANTS = {"None": "null", "True": "true", "False": "false", "nan": "null"}


def parse_record(cell: str) -> dict[str, str] | None:
    """The values by dotted path, as they are written; None if the cell is no record.

    >>> parse_record("{'limits': {'cpu': '500m'}, 'share': 0.070}")
    {'limits.cpu': '500m', 'share': '0.070'}
    >>> parse_record("cpu=4,gres/gpu=1")
    {'cpu': '4', 'gres/gpu': '1'}
    """
    cell = cell.strip()
    if not cell.startswith("{"):
        pairs = [pair.partition("=") for pair in cell.removesuffix(",").split(",")]
        whole = all(sign for _, sign, _ in pairs)
        return {key.strip(): value.strip() for key, _, value in pairs} if whole else None
    try:
        found = json.loads(_PYTHON.sub(_as_json, cell), parse_float=str, parse_int=str)
    except (ValueError, RecursionError):
        return None
    return dict(_leaves(found, "", _MAX_DEPTH))


def flat_values(cells: pl.Series, key: str) -> pl.Series:
    """The key's number in each cell that is a plain dict of numbers, with no loop; else null."""
    if not re.fullmatch(r"\w+", key, re.ASCII):
        return cells.clear(len(cells))
    values = cells.str.extract(rf"""['"]{key}['"]: ?({_NUMBER})""")
    return values.set(~cells.str.contains(rf"^\{{{_PAIR}(, ?{_PAIR})*\}}$").fill_null(False), None)


def look_up(record: Mapping[str, str], key: str) -> str | None:
    if key in record:
        return record[key]
    return next((value for known, value in record.items() if folded(known) == folded(key)), None)


def numeric_keys(cells: list[str]) -> list[str]:
    """The keys that hold a number in any of these cells."""
    records = (parse_record(cell) or {} for cell in dict.fromkeys(cells) if kind(cell) == "record")
    pairs = (pair for record in records for pair in record.items())
    return list(dict.fromkeys(key for key, value in pairs if kind(value) == "number"))


def _as_json(token: re.Match[str]) -> str:
    if token[1] is not None:
        return json.dumps(token[1])
    return _CONSTANTS.get(token[0], token[0])


def _leaves(record: Mapping[str, Any], prefix: str, depth: int) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            yield from _leaves(value, f"{prefix}{key}.", depth - 1)
        else:
            text = "<list>" if isinstance(value, list | dict) else str(value)
            yield prefix + key, text.encode(errors="replace").decode()
