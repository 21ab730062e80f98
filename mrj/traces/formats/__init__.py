"""The file formats. Each becomes a `Table`, and is told by its content rather than its name."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

from mrj.traces.formats.content import check_lines, load, to_utf8, unpack
from mrj.traces.formats.delimited import Delimited
from mrj.traces.formats.frames import read_parquet
from mrj.traces.formats.json_lines import JsonLines
from mrj.traces.formats.lines import Lines
from mrj.traces.formats.objects import is_document, read_document
from mrj.traces.formats.padded import read_padded
from mrj.traces.formats.table import Table
from mrj.traces.request import Request


def open_table(path: str, request: Request, syntaxes: Sequence[type[Lines]]) -> Table:
    """`syntaxes` are those of the logs that are no ordinary tables."""
    name = "standard input" if path == "-" else Path(path).name
    name = name.encode(errors="replace").decode()
    data = load(path)
    digest = hashlib.sha256(data).hexdigest()
    data = unpack(data, name)
    table: Table
    if data.startswith(b"PAR1") and b"\0" in data[:4096]:
        table = read_parquet(data, name, request)
    elif data.startswith(b"PK\x03\x04"):
        from mrj.traces.formats.workbook import read_workbook

        table = read_workbook(data, name, request)
    else:
        data, notes = to_utf8(data, name, request)
        table = _text_table(data, name, request, syntaxes)
        table.notes = (*notes, *table.notes)
    table.source = {"file": path, "sha256": digest}
    return table


def _text_table(data: bytes, name: str, request: Request, syntaxes: Sequence[type[Lines]]) -> Table:
    request.refuse(["sheet"], "a text file")
    if is_document(data):
        return read_document(data, name, request)
    check_lines(data, name)
    if re.match(rb'(\s*(#|//|`).*\n)*\s*\{\s*["}]', data[:4096]):
        return JsonLines(data, name, request)
    for syntax in syntaxes:
        if syntax.matches(data, name) and (syntax.is_only_reading or not request.separator):
            return syntax(data, name, request)
    return read_padded(data, name, request) or Delimited(data, name, request)
