"""K-MW and K-EMW, with or without backfilling (the paper's Sections 3.3.2, 3.3.3 and 3.4)."""

from functools import partial
from typing import NamedTuple

from sim.engine.compiling import Indices, compiled_methods
from sim.engine.loop import Rule, Scheduler
from sim.engine.server import NO_JOB, Server
from sim.rules.adaptive import adapting, levels
from sim.rules.choosers import Chooser, chooser
from sim.rules.greedy import Greedy, greedy, no_scan
from sim.rules.knapsack import Knapsack
from sim.rules.listed import CHANGED, JOINED, SAME, UNKNOWN, Listed
from sim.rules.queues import Queues, empty_queues
from sim.rules.search import Search
from sim.rules.setting import Setting
from sim.rules.shared import shared
from sim.rules.steady import steady
from sim.rules.vacancies import TrueRoom, Vacancies, open_slots, slot_room
from verifier.basics.errors import InputError
from verifier.buckets.sizes import ticks_of


@compiled_methods
class MaxWeight(NamedTuple):
    """Serves the oldest jobs that fill the heaviest option, then backfills the true room."""

    queues: Queues
    group_of: Indices  # each job's class
    options: Chooser
    backfill: Greedy
    backfills: bool

    def join_class(self, job: int) -> None:
        group = self.group_of[job]
        self.queues.join_by_age(group, job)
        self.options.reweigh(group, self.queues.length[group], 1)

    def leave_class(self, job: int) -> None:
        group = self.group_of[job]
        self.options.reweigh(group, self.queues.length[group], -1)
        self.queues.leave(group, job)

    def add_job(self, server: Server, job: int) -> None:
        self.join_class(job)
        if self.backfills:
            self.backfill.add_job(server, job)

    def drop_job(self, server: Server, job: int) -> None:
        self.leave_class(job)
        if self.backfills:
            self.backfill.drop_job(server, job)

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        if not self.has_no_choice(server, newcomer):
            self.reconsider(server, newcomer)

    def has_no_choice(self, server: Server, newcomer: int) -> bool:
        """With backfilling, jobs that all fit are all served, whatever the option."""
        if self.backfills and server.serves_everyone(newcomer):
            self.options.forget()
            return True
        return False

    def reconsider(self, server: Server, newcomer: int) -> None:
        grown = UNKNOWN if newcomer == NO_JOB else self.group_of[newcomer]
        news = self.options.decide(self.queues, grown)
        if news != CHANGED:
            # If the newcomer fits beside the jobs in service, no scan leaves out any of them.
            if (self.backfills or news == JOINED) and server.start_if_fits(newcomer):
                return
            if news == SAME and self.backfill.by_arrival:
                return
        server.pause_all()
        self.options.serve_choice(server, self.queues)
        if self.backfills:
            self.backfill.fill_room(server)

    def choose_afresh(self, server: Server) -> None:
        self.options.aim_at(server.seats.shape_of(server.seats.at_hand()))
        self.options.forget()
        self.reconsider(server, NO_JOB)


def scheduler(
    setting: Setting, options: str, weights: str, backfill: str | None, ties: str, adaptive: bool
) -> Scheduler:
    nominal = weights == "nominal"
    if adaptive:
        if ties == "published":
            raise InputError("--ties published needs a fixed -K; leave out one of the two")
        blank, groups = levels(setting, options, nominal)
        rule = partial(_rule, blank, int(groups.max()) + 1, backfill)
        return lambda server: adapting(rule(server), groups, server)
    blank = chooser(setting, options, nominal, ties)
    rule = partial(_rule, blank, len(setting.types), backfill)
    if setting.workload.fleet.size == 1:
        if isinstance(blank, Knapsack | Search):
            return lambda server: steady(rule(server), server)
        return rule
    vacancies = _vacancies(setting, options, backfill, blank)

    def on_fleet(server: Server) -> Rule:
        nonlocal vacancies
        if server.state["fed"] == 0:
            vacancies = _vacancies(setting, options, backfill, blank)
        return shared(rule(server), vacancies, server)

    return on_fleet


def _vacancies(setting: Setting, options: str, backfill: str | None, blank: Chooser) -> Vacancies:
    layout = setting.workload.fleet, ticks_of(setting.buckets), setting.types
    if backfill:
        return TrueRoom()
    if options == "full":
        return slot_room(*layout)
    assert isinstance(blank, Listed)
    return open_slots(*layout, blank)


def _rule(blank: Chooser, classes: int, backfill: str | None, server: Server) -> MaxWeight:
    queues, options = empty_queues(server, classes), blank.emptied(len(server.arrival))
    scan = greedy(server, backfill) if backfill else no_scan(server)
    return MaxWeight(queues, server.job_type, options, scan, backfill is not None)
