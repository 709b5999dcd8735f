"""A round with Odoo."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from agent.audit.open_jobs import OpenJob
from agent.erp.odoo.book import ENDED, Book, read_book
from agent.erp.odoo.centres import differences, read_hours
from agent.erp.odoo.client import Client, Refused
from agent.erp.odoo.memory import Memory
from agent.erp.odoo.reading import Reader
from agent.erp.odoo.time_off import Closure, follow_time_off, read_time_off
from agent.erp.odoo.writing import Update, update_for
from agent.erp.source import Send, Source
from agent.importing.order_lists import OrderList


class Odoo(Source):
    _client: Client
    _memory: Memory
    _closures: dict[str, Closure]
    _open: Collection[str]
    _book: Book | None = None
    _unsettled: Collection[str] | None = None  # None until the list has been entered

    def read(self) -> OrderList:
        settings, now = self._settings, self._importer.now()
        self._client = client = self.enter_context(Client(self._erp, self._stopping))
        self._memory = Memory(**self.recall("memory"))
        book = read_book(client, settings, self._memory.orders)
        self._closures = read_time_off(client, book, settings, now)
        differing = differences(book.active, read_hours(client, book.active), settings)
        orders = Reader(book, self._memory, settings, self._erp, now).order_list()
        self._book, self._open = book, {row.order for row in orders.rows}
        return replace(orders, notes=[*differing, *orders.notes])

    def accept(self, send: Send) -> None:
        self._remember()
        how = self._settings, self._importer.now(), send, self._remember
        self.problems |= follow_time_off(self._closures, self._memory, *how)

    def entered(self, unsettled: Collection[str]) -> None:
        assert self._book
        self._unsettled, known = unsettled, self._memory.orders
        unended = {it.id for it in self._book.orders if it.state not in ENDED}
        self._memory.orders = {
            id: it for id, it in known.items() if id in unended or it.number in unsettled
        }
        self._remember()

    def write_back(self, *, only_count: bool) -> None:
        """Nothing is written over a change in Odoo that has not been taken in."""
        if not (
            self._erp.write_back and self._book and (only_count or self._unsettled is not None)
        ):
            return
        updates = self._updates(self._book)
        if only_count:
            self.written = sum(it.records for it in updates)
            return
        for update in updates:
            update.announce()
        self._remember()
        for update in updates:
            try:
                for _ in update.write(self._client):
                    self.written += 1
            except Refused as error:
                number = update.known.number
                self.problems[number] = f"order {number}: Odoo refuses its dates: {error}"
        self._remember()

    def _updates(self, book: Book) -> list[Update]:
        """The soonest promise first, in case the round does not get to its end."""
        jobs, now = defaultdict[str, list[OpenJob]](list), self._importer.now()
        for job in self._open_jobs():
            jobs[job.batch_id].append(job)
        known = self._memory.orders
        orders = {known[it.id].number: it for it in book.orders if it.id in known}
        numbers = (it for it in jobs if it in self._open and it not in (self._unsettled or ()))
        found = (
            update_for(orders[it], known[orders[it].id], jobs[it], book, now) for it in numbers
        )
        return [update for update in found if update.records]

    def _remember(self) -> None:
        self.keep("memory", self._memory.model_dump(mode="json"))
