"""Sharing a time limit among the steps of a report."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from verifier.basics.errors import LimitError, SolverError
from verifier.basics.pacing import Deadline, OutOfTime, Progress

STEP_SECONDS = 60

_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class Pace:
    """Without a deadline each step has a minute. With one, it has part of the time that is left."""

    deadline: Deadline
    progress: Progress

    def seconds(self, share: float = 0.5) -> float:
        if not self.deadline.is_set:
            return STEP_SECONDS
        return max(share * self.deadline.remaining, 1e-9)

    def step(self, share: float = 0.5) -> Deadline:
        after = Deadline.after if self.deadline.is_set else Deadline.loosely_after
        return after(self.seconds(share))

    def flags(self) -> dict[str, Any]:
        return {"time_limit": self.seconds(), "progress": self.progress}

    def attempt(self, work: Callable[[], _Answer]) -> _Answer | None:
        """A step that the page can do without."""
        if not self.deadline.passed:
            with suppress(LimitError, SolverError, OutOfTime), self.deadline.at_the_latest():
                return work()
        return None
