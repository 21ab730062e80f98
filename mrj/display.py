"""How a result is laid out for a person: sentences and tables, in a terminal or a page.

Every string here is plain text. None is read as markup by either renderer.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from typing import TYPE_CHECKING

from verifier.basics.rationals import Interval, round_down, round_up

if TYPE_CHECKING:
    from rich.console import Group

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Table:
    """`align` has an "l" or an "r" for each column; without it, all are to the left."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = ""

    def to_right(self, column: int) -> bool:
        return self.align[column : column + 1] == "r"


class Verbatim(str):
    """Text that must not be wrapped, such as a command to paste."""


Block = str | Table


def number(value: Fraction | float | None, digits: int = 6) -> str:
    """A quantity to a few significant digits, or a dash for none."""
    return "–" if value is None else f"{float(value):.{digits}g}"


def quantity(value: Fraction | float, digits: int) -> str:
    """`number`, but with thousands written out."""
    return f"{float(value):,.0f}" if 999 <= value < 1e12 else number(value, digits)


def with_fraction(value: Fraction | float, digits: int = 6) -> str:
    """`number`, followed by the exact fraction where that is short and adds something.

    >>> with_fraction(Fraction(270, 121)), with_fraction(Fraction(19, 10))
    ('2.2314 (270/121)', '1.9')
    """
    text = number(value, digits)
    if isinstance(value, Fraction) and Fraction(text) != value and value.denominator < 10**9:
        return f"{text} ({value})"
    return text


def between(bounds: Interval, digits: int = 6) -> str:
    """Bounds rounded outward, so that they stay true; or the value, if they agree."""
    if bounds.is_tight:
        return with_fraction(bounds.value, digits)
    low, high = round_down(bounds.low, digits), round_up(bounds.high, digits)
    return f"between {number(low, digits)} and {number(high, digits)}"


def percent(share: Fraction | float, digits: int = 3) -> str:
    value = 100 * float(share)
    return f"{value:,.0f}%" if 100 <= abs(value) < 1e9 else f"{value:.{digits}g}%"


def per_hour(rate: Fraction | float, mean_duration: Fraction) -> str:
    """A rate per mean duration, which is in seconds, as jobs an hour.

    >>> per_hour(Fraction(5), Fraction(600))
    '30 jobs an hour'
    """
    return f"{quantity(rate * 3600 / mean_duration, 4)} jobs an hour"


def time_span(seconds: Fraction | float) -> str:
    """Three digits, in the unit that suits.

    >>> time_span(45), time_span(764.9), time_span(22981.25)
    ('45 seconds', '12.7 minutes', '6.38 hours')
    """
    units = (("hours", 3600), ("minutes", 60))
    name, unit = next((pair for pair in units if seconds >= 1.5 * pair[1]), ("seconds", 1))
    return f"{quantity(seconds / unit, 3)} {name}"


def listed(words: Iterable[str]) -> str:
    """As in a sentence: a, b and c."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def printable(text: str) -> str:
    """The text without control characters, which a terminal would act on."""
    return _CONTROL.sub("\ufffd", text)


def to_terminal(blocks: Sequence[Block]) -> "Group":
    """The first block, which is the answer, in bold; tables set off by blank lines."""
    from rich import box
    from rich.console import Group, RenderableType
    from rich.table import Table as RichTable
    from rich.text import Text

    parts: list[RenderableType] = []
    for index, block in enumerate(blocks):
        if index and (isinstance(block, Table) or isinstance(blocks[index - 1], Table)):
            parts.append(Text())
        if isinstance(block, Verbatim):
            parts.append(Text(printable(block), no_wrap=True, overflow="ignore"))
            continue
        if isinstance(block, str):
            parts.append(Text(printable(block), style="" if index else "bold"))
            continue
        if block.title:
            parts.append(Text(printable(block.title), style="italic"))
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for column, name in enumerate(block.columns):
            table.add_column(
                Text(printable(name)),
                justify="right" if block.to_right(column) else "left",
                overflow="fold",
            )
        for row in block.rows:
            table.add_row(*(Text(printable(cell)) for cell in row))
        parts.append(table)
    return Group(*parts)


def to_html(blocks: Sequence[Block]) -> str:
    def markup(block: Block) -> str:
        if isinstance(block, Table):
            return _html_table(block)
        tag = "pre" if isinstance(block, Verbatim) else "p"
        return f"<{tag}>{escape(block)}</{tag}>"

    return "\n".join(map(markup, blocks))


def _html_table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        marked = (
            f'<{tag} style="text-align:{"right" if table.to_right(column) else "left"}" '
            f'data-label="{escape(table.columns[column])}">{escape(cell)}</{tag}>'
            for column, cell in enumerate(cells)
        )
        return f"<tr>{''.join(marked)}</tr>"

    caption = f"<caption>{escape(table.title)}</caption>" if table.title else ""
    kind = ' class="wide"' * (len(table.columns) > 3 and all(table.columns))
    head, body = row("th", table.columns), "".join(row("td", cells) for cells in table.rows)
    return (
        f'<div style="overflow-x:auto"><table{kind}>{caption}'
        f"<thead>{head}</thead><tbody>{body}</tbody></table></div>"
    )
