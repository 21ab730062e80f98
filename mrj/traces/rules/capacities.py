"""A column's capacity in that column's own unit, with the slips of units that can be caught."""

from fractions import Fraction

from mrj.traces.cells.units import capacity_in, plain, refuse_either_base, split_amount
from mrj.traces.jobs import Column
from mrj.traces.rules.ledger import Ledger
from verifier.basics.errors import InputError, quoted


def read_capacity(ledger: Ledger, column: Column, typed: str | None) -> Fraction:
    """The capacity in the column's unit. A likely slip of units is refused, or else noted."""
    if typed is None:
        return Fraction(1)
    capacity, suffix = capacity_in(column.unit, typed), split_amount(typed)[1]
    if "%" in column.suffixes and not suffix and not column.unit.name and capacity != 1:
        raise InputError(
            f"{quoted(column.name)} holds percentages, so --capacity {typed} is ambiguous; "
            f"write --capacity {typed}%"
        )
    refuse_either_base(column.unit, column.name, suffix, f"--capacity {typed}")
    largest = float(column.amounts.approx.max(where=ledger.kept, initial=0))
    share = largest / float(capacity)
    if suffix and not column.unit.name and column.suffixes <= {"m"} and 0 < share < 1e-5:
        raise InputError(
            f"--capacity {typed} is {plain(capacity)}, but the largest {quoted(column.name)} is "
            f"{plain(largest)}, so the units seem to differ; give the capacity as a plain "
            "number in the column's own unit"
        )
    if suffix and (column.unit.name or not column.suffixes):
        amount = f"{plain(capacity)} {column.unit.name}".strip()
        ledger.notes.append(f"The capacity {typed} is read as {amount} for {column.name}.")
    note_tiny_jobs(ledger, column, capacity)
    return capacity


def note_tiny_jobs(ledger: Ledger, column: Column, capacity: Fraction) -> None:
    share = float(column.amounts.approx.max(where=ledger.kept, initial=0)) / float(capacity)
    if 0 < share < 1e-3:
        ledger.notes.append(
            f"No job needs more than {share:.2g} of the capacity in {column.name}: check that "
            "both are in the same unit."
        )


def check_bytes(ledger: Ledger, column: Column, typed: str | None) -> None:
    """Refuse a fraction of a byte, and say which base is taken where it is in doubt."""
    unit = column.unit
    written = {
        *column.suffixes,
        *[""] * column.bare,
        *([split_amount(typed)[1]] if typed else []),
    }
    if unit.base_in_doubt(written) and not unit.is_settled:
        ledger.notes.append(
            f"In {column.name} and its capacity, kb, mb and gb are read as PBS writes them, in "
            "powers of 1024."
            if unit.binary
            else f"In {column.name} and its capacity, KB, MB and GB are read as powers of 1000. "
            "If they mean powers of 1024, write KiB, MiB and GiB."
        )
    # M and G can count tokens too, but then no count is below 1 either.
    if any(map(unit.means_bytes, written)) or (unit.name == "B" and column.suffixes):
        values = column.amounts.approx
        tiny = ledger.kept & (values > 0) & (values < float(unit.factor("B") or 0))
        if tiny.any():
            amount = f"{plain(float(values[tiny.argmax()]))} {unit.name or 'bytes'}"
            raise InputError(
                f"{ledger.first(tiny)} of {ledger.origin.name} has less than one byte in "
                f"{quoted(column.name)}: {amount}.\n"
                "Give that cell its unit, such as Mi or Gi; a small m means a thousandth."
            )
