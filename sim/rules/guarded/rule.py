"""The rule: what a server does after a completion, and where an arrival goes."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from sim.engine.compiling import compiled_methods
from sim.engine.loop import Scheduler
from sim.engine.minima import NOWHERE
from sim.engine.registers import record
from sim.engine.server import NO_JOB, Server
from sim.rules.guarded.guard import Guard, new_guard
from sim.rules.guarded.lines import Lines, empty_lines
from sim.rules.guarded.menu import Menu, new_menu, options_by_shape
from sim.rules.guarded.reservations import NOTHING, Reservations, no_reservations
from sim.rules.rows import pack
from sim.rules.setting import Setting
from verifier.basics.arrays import Ints
from verifier.basics.errors import LimitError
from verifier.buckets.sizes import ticks_of

MAX_ACCOUNTS = 2**24
_TALLY = np.dtype([("events", np.int64), ("freed", np.int64)], align=True)


@compiled_methods
class Guarded(NamedTuple):
    """Starts jobs in their reservations, and then in the open room, the largest type first."""

    guard: Guard
    menu: Menu
    lines: Lines
    books: Reservations
    freed: Ints  # the `tally.freed` servers on which jobs have completed at this instant
    tally: np.record
    carried: int  # jobs from the last window

    def add_job(self, server: Server, job: int) -> None:
        if job < self.carried and not server.is_running(job):
            self.lines.line_up(server, job)

    def drop_job(self, server: Server, job: int) -> None:
        host, tally = server.seats.at_hand(), self.tally
        self.books.book_job(server, host, job, -1)
        if tally.freed == 0 or self.freed[tally.freed - 1] != host:
            self.freed[tally.freed] = host
            tally.freed += 1

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        books, lines, tally = self.books, self.lines, self.tally
        tally.events += 1
        if newcomer != NO_JOB:
            host = books.openings.first_holding(server.need, newcomer, server.capacity)
            if host == NOWHERE:
                lines.line_up(server, newcomer)
            else:
                server.turn_to(host)
                server.start(newcomer)
                books.book_job(server, host, newcomer, 1)
                books.measure_open(server, host)
        for host in self.freed[: tally.freed]:
            server.turn_to(host)
            if self.guard.state.on:
                self.menu.review_option(server, books, lines.queues.length, tally.events)
            elif books.held[host] != NOTHING:
                books.hold_option(host, NOTHING)
            lines.refill_host(server, books, host)
        tally.freed = 0
        self.guard.watch_queue(server.waiting())


def scheduler(setting: Setting) -> Scheduler:
    types, ticks, servers = setting.types, ticks_of(setting.buckets), setting.workload.fleet.size
    if servers * len(types) > MAX_ACCOUNTS:
        raise LimitError(
            f"for guarded, servers × types can be at most {MAX_ACCOUNTS:,}; choose fewer types"
        )
    shares = [max(map(Fraction, job_type, ticks)) for job_type in types]
    ranked = sorted(range(len(types)), key=lambda group: (shares[group], group), reverse=True)
    by_shape = options_by_shape(setting, ranked)
    options = pack([(), *(option for menu in by_shape for option in menu)])
    type_at = np.array(ranked, np.uint32)
    lasting: dict[str, Any] = {}

    def rule(server: Server) -> Guarded:
        if server.state["fed"] == 0:
            lasting.update(
                guard=new_guard(len(types), servers),
                menu=new_menu(by_shape, shares),
                books=no_reservations(setting, options),
                tally=record(_TALLY),
            )
        return Guarded(
            lines=empty_lines(server, type_at),
            freed=np.empty(len(server.arrival), np.int64),
            carried=int(server.state["arrived"]),
            **lasting,
        )

    return rule
