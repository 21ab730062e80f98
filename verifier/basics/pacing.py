"""Long computations: when to stop, and how to say how far they are."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from verifier.basics.alarm import alarm
from verifier.basics.errors import SolverError
from verifier.basics.rationals import Number, positive

_LEAST_GRACE = 1.1

Progress = Callable[[str, int, int | None], None]
"""Called with what is being done, the steps finished, and the steps in all if that is known."""


class Notice(str):
    """A task that is worth a line of its own where there is no progress bar."""


def silent(task: str, done: int, total: int | None) -> None:
    """The `Progress` that shows nothing."""


class OutOfTime(Exception):
    """Unwinds a computation to the place that reports what it has proved so far."""


class _Overdue(BaseException):
    """Like Ctrl-C, this passes every handler of errors."""


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock after which work stops and reports what it has.

    Solvers watch the clock. Steps that do not, such as masses and checking, are stopped from
    outside. A command has `grace` seconds more, to prove what it has reached.
    """

    moment: float = math.inf
    grace: float = 0

    @classmethod
    def after(cls, seconds: Number | None) -> "Deadline":
        if seconds is None:
            return cls()
        limit = float(positive(seconds, "the time limit"))
        return cls(time.monotonic() + limit, max(_LEAST_GRACE, 0.15 * limit))

    @classmethod
    def loosely_after(cls, seconds: float) -> "Deadline":
        """For a limit that the user did not set, so that what is reached is always proved."""
        return cls(time.monotonic() + seconds, math.inf)

    @property
    def is_set(self) -> bool:
        return self.moment < math.inf

    @property
    def is_loose(self) -> bool:
        """Whether the limit is the tool's own, so that the user is in no hurry."""
        return self.grace == math.inf

    @property
    def remaining(self) -> float:
        return max(0.0, self.moment - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    def enforce(self) -> None:
        if self.passed:
            raise OutOfTime

    def extended(self, seconds: float) -> "Deadline":
        """At least `seconds` from now, to turn unfinished work into a proof."""
        return Deadline(max(self.moment, time.monotonic() + seconds))

    @contextmanager
    def enforced(self, overtime: float = 0) -> Iterator[None]:
        """Raise OutOfTime in this block, wherever it then is, `overtime` after the deadline."""
        with alarm(self.moment + overtime - time.monotonic(), OutOfTime):
            yield

    @contextmanager
    def at_the_latest(self) -> Iterator[None]:
        """Abandon this block when the grace is over, and go on after it."""
        with suppress(_Overdue), alarm(self.moment + self.grace - time.monotonic(), _Overdue):
            yield

    @contextmanager
    def or_give_up(self, doing: str) -> Iterator[None]:
        """The same for a step without which there is nothing to report."""
        finished = False
        with self.at_the_latest():
            yield
            finished = True
        if not finished:
            raise SolverError(f"the time limit was reached while {doing}; raise --time-limit")


NEVER = Deadline()
