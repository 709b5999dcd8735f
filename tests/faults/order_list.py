"""An ERP's order list, which changes all the time and is synced as `duetime import --sync` does."""

from datetime import UTC, datetime
from functools import partial

import solver
from agent.importing.importer import Importer, Sync
from agent.importing.order_lists import read_order_list
from config.connections import sqlite_url
from storage import Database
from tests.faults import ledger

_COLUMNS = "Order", "Part", "Qty", "Promised date", "Current step", "Status"


class _Sent(Exception):
    """Ends the importer at its message, whose answer may be a crash away."""


class OrderList:
    """Each order has one row. Its jobs are left alone while a sync is under way."""

    def __init__(self, expediter):
        self._expediter, self._world = expediter, expediter.world
        self._rows, self._running, self._unanswered = {}, None, 0

    def sync(self):
        expediter, world = self._expediter, self._world
        self._rows = {number: row for number, row in self._rows.items() if self._lots(number)}
        linked = [it for number in self._rows for lot in self._lots(number) for it in lot.family]
        if world.closing or self._unanswered or any(it.pending for it in linked):
            return
        entries = [self._edit(number) for number in list(self._rows) if world.chance(0.7)]
        if not (entries := list(filter(None, entries))) or len(self._rows) < 2:
            linked += self._add_row() if len(self._rows) < 3 else []
        if not (message := self._compare()):
            world.faults += [f"a sync finds no change in {self._rows}"] * bool(entries)
            return

        def answered():
            self._unanswered -= 1
            for part in linked:
                part.pending = bool(self._unanswered)
            if not self._unanswered:
                for enter in entries:
                    enter()
                if left := self._compare():
                    world.faults.append(f"a sync has left something undone: {left}")

        def send(to, fields):
            self._unanswered += 1
            expediter.send_about(to, linked, "import", answered, "sync", owed=False, **fields)

        def run_again():
            if self._running is message and self._unanswered and (again := self._compare()):
                world.counts["syncs run again"] += 1
                send(*again)

        self._running = message
        send(*message)
        world.after(2.5 * world.resend_s, run_again)  # as a planner does when the command gives up

    def _lots(self, number):
        return [it for it in self._expediter.open if it.batch_id == number and it.is_listed]

    def _add_row(self):
        dice, number = self._world.dice, f"L{len(self._expediter.parts)}"
        row = {
            "Order": number,
            "Part": dice.choice(list(ledger.ROUTES)),
            "Qty": dice.randint(1, 12),
        }
        parts = ledger.order(f"{number}-1", number, row["Part"], row["Qty"], is_listed=True)
        self._rows[number] = row
        self._expediter.add(parts)
        self._world.counts["rows", "added"] += 1
        if self._world.chance(0.4):
            parts[0].promised = self._date(row)
        return parts

    def _edit(self, number):
        """Change a row. Returns what writes that into the books, or None if it does not suit."""
        row, lots = self._rows[number], self._lots(number)
        edits = {
            "enlarged": self._enlarge,
            "given a date": self._promise,
            "moved on": self._move_on,
        }
        endings = {"cancelled": self._cancel, "closed": self._close, "removed": self._remove}
        name, edit = self._world.dice.choice([*edits.items()] * 3 + [*endings.items()])
        if enter := edit(row, lots):
            self._world.counts["rows", name] += 1
        return enter

    def _enlarge(self, row, lots):
        row["Qty"] += (more := self._world.dice.randint(1, 4))
        return partial(lots[0].resize, lots[0].quantity + more)

    def _promise(self, row, lots):
        def promised():
            for lot in lots:
                lot.promised = date

        # On a fast clock, all dates lie within the minute in which a list takes them as the same.
        if self._world.speed > 1 or any(it.held for lot in lots for it in lot.family):
            return None
        date = self._date(row, lots[0].promised or [*lots[0].dates.values()][-1])
        for lot in lots:
            lot.quotes += 1
        return promised

    def _date(self, row, but=0):
        date = round(self._world.moment(1, 3))
        date += 200 * (abs(date - but) < 100)
        row["Promised date"] = f"{datetime.fromtimestamp(date, UTC):%Y-%m-%dT%H:%M:%SZ}"
        return date

    def _move_on(self, row, lots):
        """The ERP knows of a step that the floor has not reported."""
        lot = lots[0]
        is_disputed = lot.running or lot.went_back or lot.scrap.total() or lot.held or lot.awaits
        if is_disputed or self._is_split(lot) or lot.step == lot.steps[-1]:
            return None
        row["Current step"] = lot.steps[lot.done + 1]
        return lambda: (row.pop("Current step"), lot.finish())

    def _cancel(self, row, lots):
        row["Status"] = "cancelled"
        return partial(_end_with_components, lots)

    def _remove(self, row, lots):
        if len(self._rows) == 1:  # a list with no rows is refused
            return None
        del self._rows[row["Order"]]
        return partial(_end_with_components, lots)

    def _close(self, row, lots):
        def closed():
            for lot in lots:
                lot.held.clear()
                while lot.is_open:
                    lot.finish()

        if not all(lot.done for lot in lots):
            return None
        row["Status"] = "closed"
        return closed

    def _is_split(self, lot):
        return any(it.split_from and it.is_listed for it in lot.family)

    def _compare(self):
        """The real importer's message and its address, if the list differs from the record."""

        def send(*message):
            raise _Sent(*message)

        world = self._world
        rows = ([row.get(it, "") for it in _COLUMNS] for row in self._rows.values())
        text = "".join(",".join(map(str, row)) + "\n" for row in (_COLUMNS, *rows))
        orders = read_order_list(text.encode(), "orders.csv", world.settings)
        database = Database(sqlite_url(world.file)).open()
        try:
            importer = Importer(
                world.settings, database, world.now, lambda it: (solver.solve(it), 0)
            )
            importer.enter(orders, send, sync=Sync("cancel", confirmed=True))
        except _Sent as sent:
            changes = any(sent.args[1][it] for it in ("orders", "added", "updates"))
            return sent.args if changes else None
        finally:
            database.close()
        return None


def _end_with_components(lots):
    ledger.cancel(list({it: None for lot in lots for it in (lot, *lot.components)}))
