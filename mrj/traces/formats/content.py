"""From a path to UTF-8 text with plain line ends, within the limits on size."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from mrj.traces.cells.names import folded
from mrj.traces.request import Request
from verifier.basics.errors import InputError, LimitError

MAX_BYTES = 4 * 2**30
MAX_LINE = 16 * 2**20
MAX_EXPANSION = 200
"""The most that a packed file may grow by, once it is past `FREE_BYTES`."""
FREE_BYTES = 256 * 2**20

_PACKINGS: dict[bytes, tuple[str, Callable[..., Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9]1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ\x00": ("xz", lzma.open),
}
# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac_roman",
    "cp850",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1a]")
_COLOUR = re.compile(rb"\x1b\[[0-9;]*[mK]")
_HEAD = 2**16


def load(path: str) -> bytes:
    """The bytes of a file or a pipe, or of standard input for "-"."""
    if "\0" in path:
        raise InputError(f"cannot read {path!r}: that is not a file's name")
    try:
        if path == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped to standard input; pipe a trace, or name a file")
            return _drain(sys.stdin.buffer, "standard input")
        with Path(path).open("rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_size(path, size)
            return stream.read(size) if size else _drain(stream, path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def unpack(data: bytes, name: str) -> bytes:
    for magic, (packing, opener) in _PACKINGS.items():
        if re.match(magic, data):
            try:
                return _drain(opener(io.BytesIO(data)), name, packed=len(data))
            except EOFError:
                raise InputError(f"{name} is a truncated {packing} file; fetch it again") from None
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"{name} is a damaged {packing} file: {error}") from None
    return data


def check_size(name: str, size: int, packed: int | None = None) -> None:
    if size > MAX_BYTES:
        raise LimitError(
            f"{name} is past the limit of {MAX_BYTES >> 30} GiB, packed or unpacked; "
            "export fewer rows, or only the columns you need"
        )
    if packed is not None and size > max(FREE_BYTES, MAX_EXPANSION * packed):
        raise LimitError(
            f"{name} unpacks to over {MAX_EXPANSION} times its size, which is past the limit; "
            "if it is a real trace, unpack it first"
        )


def to_utf8(data: bytes, name: str, request: Request) -> tuple[bytes, list[str]]:
    """The text, and a note if its encoding had to be guessed."""
    notes = []
    encoding = _marked_encoding(data) or request.encoding
    if encoding is None:
        _refuse_binary(data, name)
        if not _is_utf8(data):
            encoding = _code_page(data, request)
            notes.append(f"The file is not UTF-8: its names are read as {encoding} (--encoding).")
    if encoding:
        try:
            # A guessed code page only spells names. Digits and separators are the same in all.
            data = data.decode(encoding, "replace" if notes else "strict").encode()
        except UnicodeError:
            raise InputError(
                f"{name} is not valid {encoding}: it is cut short, binary, or in another --encoding"
            ) from None
    # Files that were joined together have a byte-order mark at each seam.
    data = data if data.isascii() else data.replace(codecs.BOM_UTF8, b"")
    data = data.removesuffix(b"\x1a")
    _refuse_binary(data, name)
    if b"\x1b" in data:
        data = _COLOUR.sub(b"", data)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not re.search(rb"\S", data):
        raise InputError(f"{name} is empty")
    return data, notes


def _drain(stream: Any, name: str, packed: int | None = None) -> bytes:
    collected = io.BytesIO()
    while block := stream.read(2**22):
        collected.write(block)
        check_size(name, collected.tell(), packed)
        if len(block) == 2**22 and not block.strip(b"\0"):
            _refuse_binary(block, name)
    return collected.getvalue()


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or that a zero in every other byte shows."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:_HEAD:2], data[1:_HEAD:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _refuse_binary(data: bytes, name: str) -> None:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or encrypted Excel file; save it as xlsx or CSV")
    head = data[:_HEAD]
    if len(_CONTROL.findall(head)) > 1 + len(head) / 100:
        raise InputError(
            f"{name} is a binary file, and not a table; give CSV, TSV, JSON, Parquet, xlsx, "
            "or a scheduler's log as text"
        )
    if (at := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, at) + 1
        raise InputError(f"line {line} of {name} has a NUL byte, so the file is binary or damaged")


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), 2**20):
            decoder.decode(data[start : start + 2**20], final=start + 2**20 >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _code_page(data: bytes, request: Request) -> str:
    """The code page that spells the columns asked for; otherwise the likeliest one."""
    head = data[:_HEAD]
    words = [word for typed in request.wanted for word in re.split("[+*.]", typed)]
    foreign = [folded(word) for word in words if not word.isascii()]

    def likely() -> Iterator[str]:
        from charset_normalizer import from_bytes

        yield from _CODE_PAGES if foreign else ()
        # Its guesses among alphabets that are mostly ASCII are worse than the commonest one.
        if re.search(rb"[\x80-\xff]{4}", head):
            matches = from_bytes(head.rpartition(b"\n")[0] or head)
            yield from (match.encoding for match in matches if "utf" not in match.encoding)

    for encoding in likely():
        text = folded(head[:4096].decode(encoding, "replace"))
        if all(word in text for word in foreign) and b"0,;|".decode(encoding, "replace") == "0,;|":
            return encoding
    return _CODE_PAGES[0]


def check_lines(data: bytes, name: str) -> None:
    start = 0
    while len(data) - start > MAX_LINE:
        end = data.rfind(b"\n", start, start + MAX_LINE + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise LimitError(
                f"line {line} of {name} is past the limit of {MAX_LINE >> 20} MiB; "
                "a trace has one job on each line"
            )
        start = end + 1
