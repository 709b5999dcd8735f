"""What if? Messages are decided as for real, on a copy of the machines, and nothing is stored."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from agent.messages.changes import Change
from agent.messages.outgoing import Answer
from agent.runtime.addressing import Rows, overlaid, resolve
from agent.runtime.history_lookup import look_up_history
from agent.runtime.parsing import read_event
from agent.runtime.persistence import load_machines, recent_orders
from agent.scheduling.comparison import Comparison, Version, compare
from agent.scheduling.decide import decide
from agent.scheduling.demand import Recent
from agent.scheduling.draft import Context, Decision
from agent.scheduling.events import Event, Past, SettingsRead
from agent.scheduling.executor import Executor
from agent.scheduling.forecast import JobForecasts, Machines, forecast_all
from agent.scheduling.shop import Machine
from agent.scheduling.snapshot import Snapshot
from config import Settings
from storage import Database
from storage.queries import recall


class Refused(Exception):
    """A handler would reject the change at this `place` of the list. The text says why."""

    def __init__(self, place: int, error: str) -> None:
        super().__init__(error)
        self.place = place


class WhatIf(NamedTuple):
    """`answers` has what the sender of each change would get."""

    answers: Sequence[Answer]
    comparison: Comparison


@dataclass(frozen=True)
class Book:
    """The open orders at one moment, with any changes that have been tried on them.

    machines: any that a message needs beyond these are read from the database.
    snapshots: each machine's latest, to reuse.
    unstored: the rows that the changes have added or altered.
    """

    database: Database
    settings: Settings
    machines: Machines
    now: float
    executor: Executor
    snapshots: dict[str, Snapshot] = field(default_factory=dict)
    unstored: Rows = ()

    @property
    def recent(self) -> Recent:
        return partial(recent_orders, self.database)

    def what_if(self, changes: Sequence[Change], *, whole: bool = False) -> WhatIf:
        """With `whole`, the jobs that the changes cannot reach are forecast too."""
        changed, answers = self.after(changes)
        [found] = self.compare([changed])
        if whole:
            rest = [name for name in self.machines if name not in found.after.forecasts]
            same = self.forecast(rest)
            versions = found.before, found.after
            found = Comparison(*(Version(it.machines, it.forecasts | same) for it in versions))
        return WhatIf(answers, found)

    def forecast(self, names: Iterable[str]) -> JobForecasts:
        """Of these machines, and all that are linked to them."""
        return forecast_all(self.machines, *self._how, names=names, known=self.snapshots)

    def compare(self, options: Sequence["Book"]) -> list[Comparison]:
        return compare(
            self.machines, [it.machines for it in options], *self._how, known=self.snapshots
        )

    def after(self, changes: Sequence[Change]) -> tuple["Book", list[Answer]]:
        """Each change sees those before it. Raises Refused."""
        book, answers = self, []
        for place, change in enumerate(changes):
            book, decision = book.decide(change.address, change.kind, change.payload)
            answers.append(answer := Answer.among(decision.messages if decision else []))
            if answer.reply.status == "rejected":
                raise Refused(place, answer.reply.error or "")
        return book, answers

    def decide(self, machine: str, kind: str, payload: bytes) -> tuple["Book", Decision | None]:
        """`machine` may be the plant. The decision's `others` are for the rest that it changes."""
        settings, stranded = self.settings, self.machines.keys() - self.settings.machines.keys()
        event = read_event(
            settings, machine, kind, payload, self.now, stranded=stranded, source="http"
        )
        with self.database.read() as connection:
            address = resolve(connection, settings, event, self.unstored)
            event, own = address.event, settings.cells.get(address.cell(connection, settings) or "")
            names = [*(own or ()), *stranded]
            machines = dict(self.machines)
            if missing := [name for name in names if name not in machines]:
                machines |= load_machines(connection, missing)
            cell = {name: machines[name] for name in names}
            past = self._with_unstored(look_up_history(connection, settings, cell, address), event)
        return replace(self, machines=machines)._decide(event, past, cell)

    def under(self, settings: Settings) -> "Book":
        """As it would be once the agent had read these settings, which differ in their products."""
        book = replace(self, settings=settings)
        for name, entry in settings.machines.items():
            cell = {each: book.machines[each] for each in settings.cells[entry.cell]}
            book, _ = book._decide(Event.found(name, SettingsRead(), self.now), Past(), cell)
        return book

    def _decide(self, event: Event, past: Past, cell: Machines) -> tuple["Book", Decision | None]:
        decision = decide(
            cell.get(event.machine) or Machine(event.machine),
            event,
            self.now,
            self.settings,
            past=past,
            solve=self.executor.solve,
            cell=cell,
            executor=self.executor,
            context=Context(
                self.recent, lambda _: True, self._rows_named, self.snapshots, is_trial=True
            ),
        )
        if decision is None or decision.status != "ok":
            return self, decision
        parts = decision, *decision.others
        rows = [row for part in parts for row in _written(cell[part.machine.name], part)]
        machines = {**self.machines, **{part.machine.name: part.machine for part in parts}}
        return replace(self, machines=machines, unstored=overlaid(self.unstored, rows)), decision

    @property
    def _how(self) -> tuple[Settings, float, Executor, Recent]:
        return self.settings, self.now, self.executor, self.recent

    def _with_unstored(self, past: Past, event: Event) -> Past:
        """Handlers pick the rows that they need by name, so they can be given all."""
        here = {job.job_id: job for name, job in self.unstored if name == event.machine}
        return replace(
            past,
            finished={**past.finished, **here},
            steps=overlaid(past.steps, self.unstored),
            needed=overlaid(past.needed, self.unstored),
        )

    def _rows_named(self, job: str, machine: str) -> Rows:
        with self.database.read() as connection:
            return overlaid(recall.rows_named(connection, [job], [machine]), self.unstored)


def _written(before: Machine, decision: Decision) -> Rows:
    """The rows of one machine that a decision has added or altered, as they would be stored."""
    after, changes = decision.machine, decision.changes
    new = {job.job_id: job for job in changes.new_jobs}
    rows = []
    for job_id in dict.fromkeys([*new, *changes.jobs]):
        if job := new.get(job_id) or after.row(job_id) or before.row(job_id):
            rows.append((after.name, job.but(**changes.jobs.get(job_id, {}))))
    return rows
