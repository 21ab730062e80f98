"""A preemptive rule on a fleet: one shared queue, and one server at a time choosing from it.

A server *chooses* as it would if it were alone with its own jobs and those that wait. It does so
when a job of its own completes while any job waits. A job that arrives, or that a server has just
put out, starts on the first server with a vacancy for it. If the run's nth job arrives to no
vacancy, server n mod N chooses. So no event touches more than a few servers.
"""

from typing import Any, NamedTuple

import numpy as np

from sim.engine.compiling import compiled_methods
from sim.engine.minima import NOWHERE
from sim.engine.server import NO_JOB, Server
from sim.rules.vacancies import Vacancies
from verifier.basics.arrays import Ints


@compiled_methods
class Shared(NamedTuple):
    """`rule` knows of the jobs that wait, and of a server's own only while that server chooses."""

    rule: Any  # one for a single server, with a method `choose_afresh`
    vacancies: Vacancies
    due: Ints  # how many servers are to choose at this instant, and then which
    own: Ints  # the jobs that the server which is choosing had
    carried: int  # jobs of the window that arrived in an earlier one

    def add_job(self, server: Server, job: int) -> None:
        if job < self.carried and not server.is_running(job):
            self.rule.add_job(server, job)

    def drop_job(self, server: Server, job: int) -> None:
        self.vacancies.recount(server)
        self.call_on(server.seats.at_hand())

    def call_on(self, host: int) -> None:
        if not self.due[0] or self.due[self.due[0]] != host:
            self.due[0] += 1
            self.due[self.due[0]] = host

    def placed(self, server: Server, job: int) -> bool:
        host = self.vacancies.first_vacancy(server, job)
        if host == NOWHERE:
            return False
        server.turn_to(host)
        self.vacancies.open_for(server, job)
        server.start(job)
        self.vacancies.recount(server)
        return True

    def lend_own_jobs(self, server: Server) -> int:
        """Tell the rule of the jobs on the server at hand, and return how many there are."""
        count, job = 0, server.first_at_hand()
        while job != NO_JOB:
            self.rule.add_job(server, job)
            self.own[count], count, job = job, count + 1, server.next_on_host(job)
        return count

    def take_back_jobs(self, server: Server, count: int) -> int:
        """Hide the server's jobs again. Sort those that it put out first in `own`; count them."""
        job, ousted = server.first_at_hand(), 0
        while job != NO_JOB:
            self.rule.drop_job(server, job)
            job = server.next_on_host(job)
        for index in range(count):
            job, place = self.own[index], ousted
            if not server.is_running(job):
                while place and self.own[place - 1] > job:
                    self.own[place], place = self.own[place - 1], place - 1
                self.own[place], ousted = job, ousted + 1
        return ousted

    def choose_jobs(self, server: Server, newcomer: int) -> None:
        if newcomer != NO_JOB and not self.placed(server, newcomer):
            self.rule.add_job(server, newcomer)
            self.call_on((newcomer + server.state.offset) % server.seats.size)
        for turn in range(1, self.due[0] + 1):
            if server.waiting():
                server.turn_to(self.due[turn])
                count = self.lend_own_jobs(server)
                self.rule.choose_afresh(server)
                self.vacancies.adopt(server, self.rule)
                self.vacancies.recount(server)
                for index in range(self.take_back_jobs(server, count)):
                    if self.placed(server, self.own[index]):
                        self.rule.drop_job(server, self.own[index])
        self.due[0] = 0


def shared(rule: Any, vacancies: Vacancies, server: Server) -> Shared:
    due, own = np.empty((2, len(server.arrival) + 1), np.int64)
    due[0] = 0
    return Shared(rule, vacancies, due, own, int(server.state["arrived"]))
