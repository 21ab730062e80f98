"""The flags that say how a trace is read. Every command that takes a workload has them."""

from collections.abc import Sequence
from typing import Annotated, Any, TypedDict

from mrj.arguments import Flag
from verifier.basics.rationals import Number


class TableReading(TypedDict, total=False):
    """In Python, `column` and `capacity` take one value, or one for each resource."""

    column: Annotated[
        str | int | Sequence[str | int],
        Flag(
            "A trace's column for one resource: a name, a number from 1, a.key, a+b or a*b. "
            "Repeat it for more resources.",
            "NAME",
            list[str],
        ),
    ]
    capacity: Annotated[
        Number | Sequence[Number],
        Flag("The server's size, once for each --column: 64, 384Gi.", "SIZE", list[str]),
    ]
    oversize: Annotated[str, Flag("Jobs over capacity: error (the default), drop or clip.", "RULE")]
    weight: Annotated[str | int, Flag("The column that counts the jobs in each row.", "NAME")]
    trim: Annotated[
        Number, Flag("Drop the jobs above this quantile, and make it the capacity.", "Q")
    ]
    separator: Annotated[str, Flag("If it is in doubt: tab, space, or a mark such as ';'.", "MARK")]
    decimal: Annotated[str, Flag("If it is in doubt: point or comma.", "MARK")]
    header: Annotated[int, Flag("If it is in doubt: the header's line, or 0 for none.", "LINE")]
    encoding: Annotated[str, Flag("If it is in doubt: a code page such as cp1251.", "NAME")]
    sheet: Annotated[str | int, Flag("A workbook's sheet: a name, or a number from 1.", "NAME")]
    sum_lists: Annotated[bool, Flag("Add up the items of a cell such as 1,2.", kind=bool)]


class TimeReading(TypedDict, total=False):
    """Naming any of the columns implies `timed`."""

    timed: Annotated[
        bool, Flag("Use the log's own times (SWF, Slurm, PBS, Grid Engine).", kind=bool)
    ]
    run_time: Annotated[str | int, Flag("The column of run times.", "NAME")]
    start_time: Annotated[str | int, Flag("The column of starts, with --end-time.", "NAME")]
    end_time: Annotated[str | int, Flag("The column of ends, with --start-time.", "NAME")]
    submit_time: Annotated[str | int, Flag("The column of arrivals.", "NAME")]
    estimate: Annotated[str | int, Flag("The column of the users' estimated run times.", "NAME")]
    time_unit: Annotated[
        str, Flag("What plain numbers count: s (the default), ms, us, min, h or d.", "UNIT")
    ]
    date_order: Annotated[str, Flag("If 02/11/2020 is in doubt: mdy, dmy or ymd.", "ORDER")]


class FleetReading(TypedDict, total=False):
    """In Python, `fleet` may also be an array or a data frame."""

    servers: Annotated[int, Flag("This many equal servers. A job runs on one of them.", "N", int)]
    fleet: Annotated[
        Any,
        Flag("A list of machines: a table, sinfo -N, or kubectl get nodes -o json.", "FILE"),
    ]
    fleet_column: Annotated[
        str | int | Sequence[str | int],
        Flag("Its column for each resource, where the names do not show it.", "NAME", list[str]),
    ]
    fleet_count: Annotated[
        str | int, Flag("Its column that counts the machines in each row.", "NAME")
    ]
    fleet_sheet: Annotated[str | int, Flag("Its sheet, if it is a workbook.", "NAME")]


class Reading(TableReading, TimeReading, FleetReading, total=False):
    """Every group. `mrj.topics` gives each its heading in --help."""
