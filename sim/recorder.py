"""Sets an engine's checkpoints, and reads its tally as the history of a run."""

from collections.abc import Sequence

import numpy as np

from sim.engine.loop import Engine
from sim.engine.tally import BIN_SHIFT, FIRST_BIN, OCTAVE, Clock, blank_tally
from sim.history import CHECKPOINTS, History
from verifier.buckets.fleet import Point
from verifier.buckets.grid import JobType


class Recorder:
    """The record of a run of this many jobs, whose share `warm_up` is left out of averages."""

    def __init__(
        self, engine: Engine, types: Sequence[JobType], jobs: int, warm_up: float, clock: Clock
    ) -> None:
        self._engine, self._types, self._unit = engine, tuple(types), clock.unit
        stages, resources = min(jobs, CHECKPOINTS), len(engine.server.capacity)
        due, first = np.arange(stages + 1) * jobs // stages, round(warm_up * stages)
        self.tally = engine.tally = blank_tally(due, first, len(types), resources, clock)

    @property
    def arrivals(self) -> int:
        return self._engine.arrivals

    @property
    def waiting(self) -> int:
        return self._engine.waiting

    @property
    def oldest_age(self) -> float:
        engine = self._engine
        return float(engine.state["now"] - engine.server.arrival[engine.present[0]])

    def close(self) -> None:
        """Add a checkpoint for a run that has ended between two, or after the last."""
        engine, tally, server = self._engine, self.tally, self._engine.server
        row, present = engine.state["checkpoints"], engine.present
        tally.states[row], tally.sums[row] = engine.state, tally.latest
        tally.ages[row] = (engine.state["now"] - server.arrival[present]).sum()
        brought = np.einsum("j,jr->r", server.duration[present], server.need[present])
        tally.served[row] = tally.completed_work + brought - engine.work_present()
        np.add.at(tally.queue[row], server.job_type[present], 1)
        engine.state["checkpoints"] += 1

    def is_beyond(self, mean_response: float) -> bool:
        """Whether the mean response time so far is longer, now and at some checkpoint."""
        completions = self.arrivals - len(self._engine.present)
        is_longer = float(self.tally.latest["response"]) / mean_response > completions
        return is_longer and self.first_beyond(mean_response) is not None

    def first_beyond(self, mean_response: float) -> int | None:
        """The arrivals at the first checkpoint where the mean response time so far is longer."""
        rows = self._engine.state["checkpoints"]
        states, response = self.tally.states[:rows], self.tally.sums["response"][:rows]
        arrivals = states["arrived"] + states["offset"]
        (beyond,) = (response / mean_response > arrivals - states["present"]).nonzero()
        return int(arrivals[beyond[0]]) if len(beyond) else None

    def quantiles(self, shares: Sequence[float]) -> dict[float, float]:
        """Of the response times after the warm-up."""
        coarse = self.tally.bins.reshape(-1, OCTAVE)
        before = np.append(0, coarse.sum(axis=1).cumsum())
        ranks = np.ceil(np.multiply(shares, before[-1]))
        octaves = before.searchsorted(ranks) - 1
        within = (coarse[octaves].cumsum(axis=1) < (ranks - before[octaves])[:, None]).sum(axis=1)
        bins = OCTAVE * octaves + within
        times = ((bins + FIRST_BIN) << BIN_SHIFT).view(np.float64) * (bins > 0)
        return dict(zip(shares, times.tolist(), strict=True))

    def history(self, pooled: Point) -> History:
        """`pooled` is the capacity of all the servers, over that of the largest."""
        tally, rows, unit = self.tally, self._engine.state["checkpoints"], self._unit
        states, sums = tally.states[:rows], tally.sums[:rows]
        arrivals = states["arrived"] + states["offset"]
        capacity = np.array(pooled, float) * self._engine.server.capacity
        return History(
            types=self._types,
            time=states["now"] / unit,
            queue=tally.queue[:rows],
            waiting=states["present"] - states["running"],
            arrivals=arrivals,
            completions=arrivals - states["present"],
            preemptions=states["preemptions"].copy(),
            migrations=states["migrations"].copy(),
            response=sums["response"] / unit,
            waited=sums["waited"] / unit,
            slowdown=sums["slowdown"].copy(),
            area=(sums["response"] + tally.ages[:rows]) / unit,
            busy=tally.served[:rows] / (capacity * unit),
        )
