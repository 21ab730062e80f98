"""What a user passes: a workload in any of its forms, and the files to write."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from mrj.reading import FleetReading, Reading
from verifier.basics.errors import InputError, LimitError, unknown
from verifier.basics.files import PathLike, check_writable
from verifier.buckets.grid import MAX_RESOURCES
from verifier.workloads.base import Workload
from verifier.workloads.combined import Product
from verifier.workloads.expression import LAWS, parse
from verifier.workloads.scipy_law import from_scipy, is_scipy_law


def is_trace_file(workload: Any) -> bool:
    """A law's name wins over a file of the same name, which can be given as ./name."""
    if not isinstance(workload, str):
        return isinstance(workload, os.PathLike)
    if workload.strip() in LAWS:
        return False
    if workload == "-" or os.path.exists(workload):  # noqa: PTH110, as it never raises
        return True
    if re.match(r"\s*\w+\s*\(", workload) and not re.search(r"\.[A-Za-z]\w{1,6}$", workload):
        return False
    return bool(re.search(r"[/\\]|\.\w+$", workload))


def read_workload(workload: Any, reading: Reading) -> Workload:
    """An expression, a trace file, an array or data frame, or one or more SciPy distributions."""
    for keyword in reading.keys() - Reading.__annotations__.keys():
        raise unknown("argument", keyword, Reading.__annotations__)
    given = {keyword: value for keyword, value in reading.items() if value is not None}
    # The readers are slow to import, and a distribution on one server needs none of them.
    if not given and not is_trace_file(workload) and (plain := _law(workload, False)):
        return plain
    from mrj.traces import read_trace, trace_from_array
    from mrj.traces.fleets import FleetRequest
    from mrj.traces.request import DOUBTS, flag_of

    of_fleet = {*FleetReading.__annotations__, *(DOUBTS if "fleet" in given else ())}
    of_trace = [
        keyword for keyword in given if keyword not in of_fleet and given[keyword] is not False
    ]
    law = None if is_trace_file(workload) else _law(workload, bool(of_trace))
    if law is None:
        is_path = isinstance(workload, str | os.PathLike)
        return (read_trace if is_path else trace_from_array)(workload, **given)
    if of_trace:
        raise InputError(f"{flag_of(of_trace[0])} is for trace files, and {law.label} is not one")
    return FleetRequest.of({"fleet_sheet": given.get("sheet")} | given).under(law)


def _law(workload: Any, has_trace_flags: bool) -> Workload | None:
    if isinstance(workload, Workload):
        return workload
    if isinstance(workload, str):
        meant_as_file = has_trace_flags and "(" not in workload and workload.strip() not in LAWS
        return None if meant_as_file else parse(workload)
    if is_scipy_law(workload):
        return from_scipy(workload)
    if isinstance(workload, Sequence) and workload and all(map(is_scipy_law, workload)):
        if len(workload) > MAX_RESOURCES:
            raise LimitError(f"a workload may have {MAX_RESOURCES} resources, not {len(workload)}")
        parts = [from_scipy(part) for part in workload]
        product = Product(parts)
        product.label = " × ".join(part.label for part in parts)
        product.notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
        return product
    return None


def check_outputs(
    workload: Any,
    *paths: PathLike | None,
    plot: PathLike | None = None,
    reading: Reading | None = None,
    inputs: Sequence[Any] = (),
) -> None:
    """Refuse, before any work, outputs that cannot be written or that would replace an input.

    `inputs` are the other arguments that may name a file.
    """
    if plot is not None:
        from mrj.plots.style import picture_format

        picture_format(plot)
    read = [(each, "an input") for each in inputs]
    read.append(((reading or {}).get("fleet"), "the list of machines"))
    read += [(workload, "the trace")] * is_trace_file(workload)
    taken = {
        os.path.realpath(file): role for file, role in read if isinstance(file, str | os.PathLike)
    }
    for path in (path for path in (*paths, plot) if path is not None):
        target = str(check_writable(path))
        if target in taken:
            raise InputError(f"{path} is {taken[target]}; choose another name")
        taken[target] = "given for two outputs"


def shell_command(command: str, workload: PathLike, flags: Mapping[str, Any]) -> str:
    """A call from Python, as it would be typed."""
    from mrj.traces.request import flag_of

    words = ["mrj", command, os.fspath(workload)]
    for name, given in flags.items():
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None and value is not False:
                words += [flag_of(name)] if value is True else [flag_of(name), str(value)]
    return shlex.join(words)
