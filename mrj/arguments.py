"""The arguments that several commands share, each defined once for Python and the shell.

The command line is built from the commands' signatures: a parameter annotated with a `Flag`
becomes the flag of the same name.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from verifier.basics.files import PathLike
from verifier.basics.rationals import Number


@dataclass(frozen=True)
class Flag:
    """How a parameter appears on the command line.

    `kind` is what the shell's text is read as: `str` leaves it for the command to read, and
    `list[str]` lets the flag repeat. `names` replaces the name made from the parameter's.
    """

    help: str
    metavar: str | None = None
    kind: Any = str
    names: tuple[str, ...] = ()


WorkloadArg = Annotated[
    Any, Flag("An expression such as 'triangular(0,0,1)', or a trace file.", "WORKLOAD")
]
RateArg = Annotated[
    Number | None,
    Flag("Arrivals per mean job duration; for a timed trace, also 30/h or recorded.", "R"),
]
LoadArg = Annotated[
    Number | None, Flag("In place of --rate: the rate as a share ρ of the boundary λ*.", "RHO")
]
GridLike = int | str | Sequence[int]
GRID_FLAG = Flag("Buckets in every resource (30), or in each (12,6).", "K", names=("-K",))
GridArg = Annotated[GridLike, GRID_FLAG]
OptionalGridArg = Annotated[GridLike | None, GRID_FLAG]
TypesArg = Annotated[
    int | str | None, Flag("In place of -K: fit at most this many sizes to the workload.", "N")
]
SizesArg = Annotated[
    Any,
    Flag(
        "In place of -K: these sizes, as shares or in the trace's units. Write 0.1,0.25,1 or "
        "(4,16Gi),(64,256Gi), or name a file.",
        "SIZES",
    ),
]
OptionsArg = Annotated[str, Flag("The option set: full, 2j, 2b, x, xp or tailored.", "SET")]
TimeLimitArg = Annotated[
    Number | None, Flag("Stop after this long, and report what is proved so far.", "SECONDS")
]
CertificateArg = Annotated[
    PathLike | None, Flag("Write the proof here, for `mrj check` to verify.", "FILE")
]
PlotArg = Annotated[
    PathLike | None, Flag("Draw the result; the extension (png, svg, pdf) sets the format.", "FILE")
]
AlphaArg = Annotated[
    Number | None,
    Flag("The rate of a policy's own clocks; for nMSR by default the best by prediction.", "A"),
]
SeedArg = Annotated[int, Flag("The same seed gives the same jobs, for every policy.", "S", int)]
WeightsArg = Annotated[
    str, Flag("MaxWeight's score: available, Σ q·min(M, q), or nominal, ⟨M, q⟩.", "SCORE")
]
BackfillArg = Annotated[bool, Flag("Fill the room that MaxWeight leaves.", kind=bool)]
OrderArg = Annotated[
    str | None,
    Flag("Backfill in this order: arrival (the default), increasing, decreasing.", "ORDER"),
]
ResampleArg = Annotated[bool, Flag("Draw a trace's jobs at random, not in order.", kind=bool)]
MaxResponseArg = Annotated[
    Number, Flag("Stop as unstable when the mean response time passes this.", "T")
]
WorkersArg = Annotated[
    int | None, Flag("Processes on this machine; by default, one for each core.", "N", int)
]
SchedulerArg = Annotated[str | None, Flag("Run on the Dask cluster at tcp://HOST:PORT.", "ADDRESS")]
OUTPUT_NAMES = ("--output", "-o")
