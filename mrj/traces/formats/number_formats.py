"""The units that a sheet's number formats show: a cell that holds 0.25 may read 25%, or 0.25 GB."""

import io
import re
import zipfile
from decimal import Decimal
from xml.etree import ElementTree

import polars as pl

from mrj.traces.cells.units import Unit
from mrj.traces.times.hints import unit_spelled

_PER_CENT = {"9", "10"}
_CELL = re.compile(rb'<(?:\w+:)?c\s([^>]*\bs="(\d+)"[^>]*)>')
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d{1,9})"')
_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')

Shown = dict[int, dict[int, str]]
"""The suffix of each cell that shows one, by column and then by row, both from 0."""


def shown_suffixes(data: bytes, title: str) -> Shown:
    archive = zipfile.ZipFile(io.BytesIO(data))
    suffixes = _styles(archive)
    shown: Shown = {}
    for cell in _CELL.finditer(archive.read(_member(archive, title))) if suffixes else ():
        place = _PLACE.search(cell[1]) if int(cell[2][:9]) in suffixes else None
        if place and not re.search(rb'\bt="(?!n")', cell[1]):
            column = shown.setdefault(column_number(place[1]) - 1, {})
            column[int(place[2]) - 1] = suffixes[int(cell[2][:9])]
    return shown


def column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(letters[::-1]))


def as_shown(cells: pl.Series, suffixes: dict[int, str]) -> tuple[pl.Series, str]:
    """The cells with their suffixes; or as they are, and the unit that all of them show."""
    if not suffixes:
        return cells, ""
    numbers = cells.cast(pl.Float64, strict=False).is_finite().fill_null(False)
    rows = [row for row in numbers.arg_true().to_list() if row in suffixes]
    kinds = {suffixes[row] for row in rows}
    if not rows:
        return cells, ""
    alike = len(rows) == numbers.sum() and len(kinds) == 1
    if alike and (unit := Unit.named_in(*kinds).name or unit_spelled(*kinds)):
        return cells, unit
    texts = [
        f"{Decimal(cell).scaleb(2):f}%" if suffixes[row] == "%" else f"{cell} {suffixes[row]}"
        for row, cell in zip(rows, cells.gather(rows), strict=True)
    ]
    return cells.clone().scatter(rows, texts), ""


def _styles(archive: zipfile.ZipFile) -> dict[int, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {
        each.get("numFmtId"): each.get("formatCode", "")
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    numbers = (style.get("numFmtId") for style in root.iterfind("{*}cellXfs/{*}xf"))
    found = (_suffix(codes.get(n, "0%" if n in _PER_CENT else "")) for n in numbers)
    return {index: suffix for index, suffix in enumerate(found) if suffix}


def _suffix(code: str) -> str:
    r"""A format that scales by thousands, with a comma, shows a unit that the cell is not in.

    >>> [_suffix(code) for code in ("0.0%", '0 "GiB"', r"0\ \M\B", '0,,"MB"', '0"%"', '0 "cores"')]
    ['%', 'GiB', 'MB', '', '', '']
    """
    section = code.split(";")[0]
    digits = _LITERAL.sub("", section)
    if "%" in digits:
        return "%"
    words = "".join(part for part in _LITERAL.findall(section) if part[0] in '"\\')
    word = re.sub(r'["\\\s]', "", words)
    scaled = re.search(r"[0#?],+(?![0#?,])", digits) or "[<" in code or "[>" in code
    known = (len(word) > 1 and Unit().factor(word)) or (word.lower() != "m" and unit_spelled(word))
    return word if known and not scaled else ""


def _member(archive: zipfile.ZipFile, title: str) -> str:
    """The file that holds the sheet of this title."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    ids = {
        sheet.get("name"): value
        for sheet in sheets
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }
    target = targets[ids[title]]
    return target[1:] if target.startswith("/") else f"xl/{target}"
