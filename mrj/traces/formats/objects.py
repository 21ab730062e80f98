"""JSON documents: an array of objects, of numbers or of rows, perhaps inside one more object."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from mrj.traces.cells.names import folded
from mrj.traces.formats.table import FOOT_ROWS, SAMPLE_ROWS, Rows, Table, check_shape
from mrj.traces.request import Request
from verifier.basics.errors import InputError, LimitError
from verifier.workloads.empirical.amounts import Indices

MAX_DOCUMENT_BYTES = 2**30
_SPACE = re.compile(r"\s*")


class Objects(Table):
    """The columns are the keys that any of the objects has."""

    def __init__(
        self, objects: Sequence[Mapping[str, Any]], name: str, lines: Indices, place: str
    ) -> None:
        self.name, self.place, self._objects, self._lines = name, place, objects, lines
        self.names = list({key: None for each in objects for key in each})
        check_shape(name, len(objects), len(self.names))
        self.sample, self.last_rows = (
            [[as_text(each.get(key)) for key in self.names] for each in some]
            for some in (objects[:SAMPLE_ROWS], objects[-FOOT_ROWS:])
        )

    def read(self, positions: Sequence[int]) -> Rows:
        def cells(key: str) -> pl.Series:
            return pl.Series([value_of(each, key) for each in self._objects], dtype=pl.String)

        return Rows(self._lines, {position: cells(self.names[position]) for position in positions})

    def mentions(self, words: Sequence[str]) -> bool:
        return True


def value_of(found: Mapping[str, Any], key: str) -> str:
    if key in found:
        return as_text(found[key])
    return next((as_text(found[known]) for known in found if folded(known) == folded(key)), "")


def as_text(value: object) -> str:
    text = value if isinstance(value, str) else "" if value is None else json.dumps(value)
    return text.encode(errors="replace").decode()


def is_document(data: bytes) -> bool:
    """Whether this is JSON, but not JSON Lines of jobs."""
    if re.match(rb"\s*\[", data):
        closed = data[-64:].rstrip().endswith(b"]")
        return bool(re.match(rb'\s*\[\s*(?:\{\s*"|\{\s*\}|[\[\]])', data)) or (
            closed and bool(re.match(rb'\s*\[\s*(?:"|(?:null|[-\d][-+.\deE]*)\s*[,\]])', data))
        )
    if not re.match(rb'\s*\{\s*"', data):
        return False
    first, _, rest = data[: 2**20].strip().partition(b"\n")
    if not rest or not first.rstrip().endswith(b"}"):
        return not rest.lstrip().startswith(b'{"') or first.rstrip().endswith(b"[")
    return bool(re.search(rb'"kind": ?"\w*List"', first))


def read_document(data: bytes, name: str, request: Request) -> Table:
    request.refuse(["separator", "header"], "JSON")
    if len(data) > MAX_DOCUMENT_BYTES:
        raise LimitError(f"{name} is past the limit of 1 GiB for JSON; make it JSON Lines")
    documents = _documents(data.decode(), name)
    rows_only = len(documents) > 1 and not any(map(_wraps, documents))
    items = documents if rows_only else [item for each in documents for item in _items(each)]
    if not items:
        raise InputError(f"{name} has no rows")
    lines = np.arange(1, len(items) + 1)
    if all(isinstance(item, dict) for item in items):
        return Objects(items, name, lines, "item")
    rows = [item if isinstance(item, list) else [item] for item in items]
    for line, item, row in zip(lines, items, rows, strict=True):
        if isinstance(item, dict) or not row or len(row) != len(rows[0]):
            raise InputError(f"item {line} of {name} has another form than a job's; correct it")
    names = [f"column {index + 1}" for index in range(len(rows[0]))]
    headed = all(isinstance(cell, str) and cell[:1].isalpha() for cell in rows[0]) and len(rows) > 1
    objects = [dict(zip(rows[0] if headed else names, row, strict=True)) for row in rows[headed:]]
    table = Objects(objects, name, lines[headed:], "item")
    table.has_header = headed
    return table


def _documents(text: str, name: str) -> list[Any]:
    # The hook returns to Python for each object, so that a long parse can be interrupted.
    decoder, found, at = json.JSONDecoder(object_hook=lambda each: each), [], 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            document, at = decoder.raw_decode(text, space.end())
            found.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno} of {name} is not valid JSON ({error.msg.lower()}); "
            "is the file cut short?"
        ) from None
    except (ValueError, RecursionError):
        raise LimitError(
            f"{name} has JSON that is nested too deeply, or too long a number"
        ) from None
    return found


def _wraps(document: Any) -> bool:
    if isinstance(document, list):
        return bool(document) and all(isinstance(item, dict | list) for item in document)
    return isinstance(document, dict) and isinstance(document.get("items"), list)


def _items(document: Any) -> list[Any]:
    """The array itself, the only array of objects in an object, or else the one object."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    for key in ("items", "jobs"):
        if isinstance(document.get(key), list):
            return document[key]
    # PBS keys each job, and each node, by its name.
    for keyed in filter(None, map(document.get, ("Jobs", "nodes"))):
        if "pbs_version" in document and isinstance(keyed, dict):
            return list(keyed.values())
    if rows := _by_columns(document):
        return rows
    arrays = [value for value in document.values() if isinstance(value, list) and _wraps(value)]
    return arrays[0] if len(arrays) == 1 else [document]


def _by_columns(document: Mapping[str, Any]) -> list[Any]:
    """The rows of a data frame that was saved column by column, or with its header apart."""
    if all(isinstance(document.get(key), list) for key in ("columns", "data")):
        names, rows = list(map(as_text, document["columns"])), document["data"]
        if all(isinstance(row, list) and len(row) == len(names) for row in rows):
            return [dict(zip(names, row, strict=True)) for row in rows]
    columns = [
        list(cells.values()) if isinstance(cells, dict) and all(map(str.isdigit, cells)) else cells
        for cells in document.values()
    ]
    if not all(isinstance(cells, list) and not _wraps(cells) for cells in columns):
        return []
    indexes = {tuple(cells) for cells in document.values() if isinstance(cells, dict)}
    if len(indexes) > 1 or len(set(map(len, columns))) != 1:
        return []
    return [dict(zip(document, row, strict=True)) for row in zip(*columns, strict=True)]
