"""A plain simulator of a fleet, which tries every server in turn and keeps no index.

It shares no code with the engine, and follows the rules as docs/policies.md states them.
"""

import math
from collections import Counter

from tests.sim import reference
from tests.sim.reference import Job, fits


class Machines:
    """First come, first served. The other policies change `react`."""

    def __init__(self, fleet, scale):
        shapes = sorted(fleet.shapes, key=lambda shape: (math.prod(shape), sum(shape), shape))
        counts = dict(zip(fleet.shapes, fleet.counts, strict=True))
        self.shapes = [shape for shape in shapes for _ in range(counts[shape])]
        self.rooms = [[int(x * k) for x, k in zip(s, scale, strict=True)] for s in self.shapes]
        self.scale, self.on = scale, [[] for _ in self.shapes]
        self.present, self.now, self.started, self.preemptions = [], 0.0, {}, 0
        self.ousted = {}

    @property
    def waiting(self):
        running = {job for jobs in self.on for job in jobs}
        return [job for job in self.present if job not in running]

    def vacancies(self, job):
        return [host for host, jobs in enumerate(self.on) if fits([*jobs, job], self.rooms[host])]

    def note_start(self, job, host):
        self.started.setdefault(job, self.now)
        self.preemptions -= self.ousted.pop(job, None) == (self.now, host)

    def place(self, job):
        for host in self.vacancies(job)[:1]:
            self.on[host].append(job)
            self.note_start(job, host)
            return True
        return False

    def react(self, freed, newcomer, number):
        for job in self.waiting:
            if not self.place(job):
                break

    def run(self, rows):
        """Each job's first start, completion and last server, by its number."""
        jobs, fates, arrived = [Job(*row) for row in rows], {}, 0
        while arrived < len(jobs) or any(self.on):
            running = [(host, job) for host, on in enumerate(self.on) for job in on]
            gap = jobs[arrived].arrival - self.now if arrived < len(jobs) else math.inf
            step = min([gap, *(job.work for _, job in running)])
            self.now += step
            freed = []
            for host, job in running:
                job.work -= step
                if job.work == 0:
                    fates[jobs.index(job)] = (self.started[job], self.now, host)
                    self.on[host].remove(job)
                    self.present.remove(job)
                    freed.append(host)
            if freed:
                self.react(sorted(set(freed)), None, None)
            else:
                self.present.append(jobs[arrived])
                self.react([], jobs[arrived], arrived)
                arrived += 1
            assert all(map(fits, self.on, self.rooms))
        return fates


class Choosing(Machines):
    """`rule` is a policy of the single-server reference."""

    def __init__(self, fleet, scale, rule):
        super().__init__(fleet, scale)
        self.rule = rule

    def choice(self, host, queue):
        return self.rule(queue, room=self.rooms[host])

    def react(self, freed, newcomer, number):
        if newcomer and not self.place(newcomer):
            freed = [number % len(self.on)]
        for host in freed:
            if waiting := self.waiting:
                queue = [job for job in self.present if job in waiting or job in self.on[host]]
                self.on[host] = self.choice(host, queue)
                for job in self.on[host]:
                    self.note_start(job, host)
                for job in queue:
                    if job not in waiting and job not in self.on[host]:
                        self.preemptions += 1
                        self.ousted[job] = self.now, host
                        self.place(job)


class InSlots(Choosing):
    """MaxWeight without backfilling. `options` has a list for each shape, or is None."""

    def __init__(self, fleet, scale, grid, options, weights):
        super().__init__(fleet, scale, None)
        self.grid, self.options, self.weights, self.held = grid, options, weights, {}

    def kind(self, job):
        return reference.job_type(job, self.scale, self.grid)

    def choice(self, host, queue):
        options = self.options and self.options[self.shapes[host]]
        self.held[host] = best = reference.heaviest(
            queue, self.scale, self.grid, options, self.weights, self.rooms[host]
        )
        return reference.fill(queue, best, self.scale, self.grid)

    def holds(self, host, jobs):
        slots = [Job(0, self.kind(job), 0) for job in jobs]
        return fits(slots, reference.rounded(self.rooms[host], self.scale, self.grid))

    def vacancies(self, job):
        hosts, kind = list(enumerate(self.on)), self.kind(job)
        if not self.options:
            return [host for host, jobs in hosts if self.holds(host, [*jobs, job])]
        for host, jobs in hosts:
            if jobs and Counter(map(self.kind, jobs))[kind] < dict(self.held[host]).get(kind, 0):
                return [host]
        for host, jobs in hosts:
            if not jobs and self.holds(host, [job]):
                options = self.options[self.shapes[host]]
                self.held[host] = max(options, key=lambda option: dict(option).get(kind, 0))
                return [host]
        return []
