"""JSON Lines: one object on each line, whose keys are the columns."""

import json
from collections.abc import Sequence

import polars as pl

from mrj.traces.formats.lines import text_lines
from mrj.traces.formats.objects import as_text, value_of
from mrj.traces.formats.table import FOOT_ROWS, SAMPLE_ROWS, Rows, Table, check_shape
from mrj.traces.request import Request
from verifier.basics.errors import InputError, quoted


class JsonLines(Table):
    def __init__(self, data: bytes, name: str, request: Request) -> None:
        request.refuse(["separator", "header"], "JSON Lines")
        self.name = name
        self._lines, self._texts = text_lines(data, name)
        # A key may first appear far down the file.
        words = {
            word.split(".")[0].strip()
            for typed in request.wanted
            for word in typed.replace("*", "+").split("+")
        }
        late = [
            self._texts.str.contains_any([f'"{word}'], ascii_case_insensitive=True).arg_max() or 0
            for word in words
        ]
        rows = sorted({*range(min(SAMPLE_ROWS, len(self._texts))), *late})
        objects = [self._object(row) for row in rows]
        self.names = list({key: None for found in objects for key in found})
        check_shape(name, 0, len(self.names))
        last = map(self._object, range(len(self._texts))[-FOOT_ROWS:])
        self.sample, self.last_rows = (
            [[as_text(found.get(key)) for key in self.names] for found in some]
            for some in (objects, last)
        )

    def read(self, positions: Sequence[int]) -> Rows:
        cells = {index: self._values(self.names[index]) for index in positions}
        for index, values in cells.items():
            # A null is also what a malformed line gives, or a key that is spelt another way.
            rows = values.is_null().arg_true().to_list()
            if rows:
                found = [value_of(self._object(row), self.names[index]) for row in rows]
                cells[index] = values.scatter(rows, pl.Series(found, dtype=pl.String))
        return Rows(self._lines, cells)

    def mentions(self, words: Sequence[str]) -> bool:
        return self._texts.str.contains(f'(?i):\\s*"[^"]*(?:{"|".join(words)})').any()

    def _values(self, key: str) -> pl.Series:
        if not key.isprintable() or '"' in key or "\\" in key:
            return self._texts.clear(len(self._texts))
        return self._texts.str.json_path_match(f'$["{key}"]')

    def _object(self, row: int) -> dict[str, object]:
        try:
            found = json.loads(self._texts[row])
        except (ValueError, RecursionError):
            found = None
        if not isinstance(found, dict):
            raise InputError(
                f"line {self._lines[row]} of {self.name} is not a whole JSON object: "
                f"{quoted(self._texts[row], 40)}; JSON Lines has one on each line"
            )
        return found
