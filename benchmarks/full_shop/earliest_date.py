"""The rival: earliest date first, with nothing held back and dates from a fitted formula.

It knows the true mean times, fills the oven with what is there, and gives a free person to the
machine whose job is due first.
"""

import math

import numpy as np

from benchmarks.full_shop import shop as facts
from benchmarks.full_shop.floor import Floor, Job, Operation
from benchmarks.full_shop.shop import Shop, Stream, moment_of, working_hours

_ROUNDS = 3  # the dates change the order of work, and that changes the best dates
_CHANCE = (facts.TARDINESS - facts.QUOTING) / (facts.TARDINESS + facts.EARLINESS)


class EarliestDate:
    """A lead time is `weights` times: 1, the job's work, its number of steps, and two backlogs."""

    def __init__(self, weights: np.ndarray) -> None:
        self._weights, self.features = weights, dict[str, np.ndarray]()

    def quote(self, floor: Floor, job: Job) -> None:
        backlog = dict.fromkeys(facts.CENTRES, 0.0)
        for it in (it for each in floor.open_jobs.values() for it in each.steps if it.end is None):
            if it.step.machines:
                work = it.step.mean(it.job.pieces, floor.shop)
                backlog[it.step.centre] += work / len(it.step.machines)
        path = _longest_path(job, floor.shop)
        ahead = sum(backlog.get(it.step.centre, 0) for it in path)
        own = [1, _work(path, floor.shop), len(path), ahead, sum(backlog.values())]
        self.features[job.name] = np.array(own)
        job.due = moment_of(_begins(job) + max(self._weights @ own, 0))

    def hear(self, floor: Floor, kind: str, subject: object) -> None:
        pass

    def act(self, floor: Floor) -> float:
        spare = {name: 1.0 for name in floor.people if floor.is_there(name)}
        for run in [*floor.runs.values()]:
            if run.person in spare:
                spare[run.person] -= run.attention
            elif floor.people:
                floor.assign(run.machine, _take_person(floor, spare, run.machine, run.attention))
        ready = [it for job in floor.open_jobs.values() for it in job.steps if floor.is_ready(it)]
        for operation in (ready := sorted(ready, key=_urgency)):
            if not operation.step.machines and floor.is_there("saw"):
                floor.start(None, [operation], None)
            elif not operation.is_running:
                self._start(floor, operation, ready, spare)
        return math.inf

    def _start(
        self, floor: Floor, first: Operation, ready: list[Operation], spare: dict[str, float]
    ) -> None:
        free = [it for it in first.step.machines if it not in floor.runs and floor.is_there(it)]
        if not free:
            return
        machine, load = min(free, key=lambda it: floor.family.get(it) != first.job.family), [first]
        attention = facts.ATTENTION.get(first.step.centre, 1.0)
        if machine == "oven" and floor.people:
            load = [it for it in ready if it.step.centre == "harden"][: facts.OVEN_LOTS]
        elif floor.family.get(machine) != first.job.family:
            attention = 1.0
        person = _take_person(floor, spare, machine, attention)
        if person or not floor.people:
            floor.start(machine, load, person)


def tuned(shop: Shop, streams: list[Stream]) -> EarliestDate:
    weights = np.array([0, 2.0, 2, 0, 0])
    for _ in range(_ROUNDS):
        features, taken = [], []
        for stream in streams:
            policy = EarliestDate(weights)
            for job in Floor(shop, stream, policy).play():
                if job.name in policy.features and not job.order.firm:
                    features.append(policy.features[job.name])
                    taken.append(working_hours(job.end or 0) - _begins(job))
        weights = np.linalg.lstsq(features, taken)[0]
        weights[0] += np.quantile(taken - np.dot(features, weights), _CHANCE)
    return EarliestDate(weights)


def _begins(job: Job) -> float:
    return working_hours(job.order.ready or job.order.at)


def _urgency(operation: Operation) -> tuple[bool, float]:
    job = operation.job
    while job.assembly:
        job = job.assembly
    return not (job.goes_first and operation.before is None), job.due


def _take_person(floor: Floor, spare: dict[str, float], machine: str, needed: float) -> str | None:
    able = [
        name for name, left in spare.items() if left >= needed and machine in floor.people[name]
    ]
    if person := min(able, key=spare.__getitem__, default=None):
        spare[person] -= needed
    return person


def _longest_path(job: Job, shop: Shop) -> list[Operation]:
    paths = (_longest_path(part, shop) for part in job.parts)
    return [*max(paths, key=lambda path: _work(path, shop), default=[]), *job.steps]


def _work(path: list[Operation], shop: Shop) -> float:
    return sum(it.step.mean(it.job.pieces, shop) + it.step.wait_after for it in path)
