"""How a row differs from the job that it stands for, and what would make the job agree."""

import shlex
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from typing import NamedTuple

from agent.importing.earlier import Earlier, Entered
from agent.importing.order_lists import OrderRow
from agent.importing.orders import as_listed, as_sent, moment_on
from agent.importing.report import Kind
from agent.scheduling.handlers.list_updates import may_pass
from agent.scheduling.shop import Job
from agent.scheduling.wanted import closing_time
from config import Settings
from config.errors import shown
from config.tables.cells import letters
from storage.records import Values

_SAME_TIME_S = 60  # an ERP may keep a time only to the minute


class Change(NamedTuple):
    """`fields` are those of an `Update`, for each of `lots`."""

    kind: Kind
    words: str
    fields: Values
    lots: list[Entered]


class Remark(NamedTuple):
    words: str
    fix: str


@dataclass
class Compared:
    """kept: where the record holds. refused: what cannot be done until a planner has acted.

    other_machine: a job is not moved by a list, since it may have been moved for a good reason.
    listed: what to keep of the row. is_replaced: the row needs a new job in place of this one.
    """

    listed: Values
    changes: list[Change] = field(default_factory=list)
    kept: list[Remark] = field(default_factory=list)
    refused: list[Remark] = field(default_factory=list)
    other_machine: Remark | None = None
    is_replaced: bool = False


@dataclass(frozen=True)
class Comparison:
    """`columns` are the roles that the list has: what it leaves unsaid does not differ.

    With `changes_only`, neither does what the last list said too.
    """

    settings: Settings
    earlier: Earlier
    columns: Collection[str]
    now: float
    changes_only: bool = False

    def of(self, row: OrderRow, line: Entered) -> Compared:
        last, lots = line.listed, line.open_lots
        found = Compared(as_listed(row) | {"delivered": last.get("delivered", 0)})
        if row.ended:
            self._end(row, line, found)
        elif not lots:
            self._has_ended(row, line, found)
        elif not self._is_other_work(row, line, found):
            compared = {"quantity": self._quantity, "wanted": self._date, "ready": self._material}
            compared |= {"customer": self._customer, "rush": self._rush}
            for term, compare in compared.items():
                is_as_before = bool(last) and last.get(term) == found.listed.get(term)
                known = len(found.changes)
                if not (self.changes_only and is_as_before):
                    compare(row, line, found)
                if is_as_before and found.changes[known:] and not row.delivered:
                    words = f"{found.changes[-1].words}, which was changed here since the last list"
                    found.changes[-1] = found.changes[-1]._replace(words=words)
            self._machine(row, lots[0], found)
            self._place(row, line, found)
        found.listed = {name: value for name, value in found.listed.items() if value}
        return found

    def _end(self, row: OrderRow, line: Entered, found: Compared) -> None:
        """A line that is closed before any work on it is known was not made here."""
        if not line.open_lots:
            return
        was_made = row.ended == "closed" and bool(line.has_begun or row.delivered or row.made)
        state: Kind = "completed" if was_made else "cancelled"
        words = f"{row.ended} in the list" + f", so it is {state}" * (row.ended != state)
        words += " as never begun" * (row.ended == "closed" and not was_made)
        found.changes.append(Change(state, words, {"state": state}, line.open_lots))

    def _has_ended(self, row: OrderRow, line: Entered, found: Compared) -> None:
        job = line.job
        if job.state == "cancelled":
            fix = f"close the row, or run duetime reopen {shlex.quote(job.name)}"
            found.kept.append(Remark(f"{job.name} was cancelled, and stays so", fix))
        elif (more := self._pieces_to_add(row, line, found)) > 0 or row.product != job.product:
            what = f"{more:,} more pieces" if row.product == job.product else shown(row.product)
            fix = "give what is still to be made a line or an order number of its own"
            found.kept.append(Remark(f"{job.name} is completed, but the row wants {what}", fix))

    def _is_other_work(self, row: OrderRow, line: Entered, found: Compared) -> bool:
        job, steps = line.job, [it.job.step for it in line.steps]
        listed = [str(step["step"]) for step in row.route or ()]
        if row.product != job.product:
            words = f"product {shown(row.product)}, but entered with {shown(job.product)}"
        elif listed and listed != steps:
            words = f"steps {', '.join(listed)}, but entered with {', '.join(map(str, steps))}"
        else:
            return False
        fix = f"put the row back, or cancel {job.name} and give the row a new number"
        if not line.has_begun:
            found.is_replaced = True
            found.changes.append(Change("cancelled", words, {"state": "cancelled"}, line.open_lots))
        elif row.product == job.product:
            found.kept.append(Remark(f"{words}, and it is under way", fix))
            return False
        else:
            found.refused.append(Remark(f"{words}, and it is under way", fix))
        return True

    def _quantity(self, row: OrderRow, line: Entered, found: Compared) -> None:
        if not (more := self._pieces_to_add(row, line, found)):
            return
        lot = line.open_lots[0]
        has, made = lot.job.quantity, max(job.made or 0 for job in lot.open_steps)
        total = sum(it.job.quantity for it in _standing(line))
        words = f"quantity {total + more:,}, but entered with {total:,}"
        if has + more < max(made, 1):
            why = f"{made:,} are made" if made else "the rest is in other lots"
            found.kept.append(Remark(f"{words}, and {why}", f"cancel or complete {lot.job.name}"))
        else:
            found.changes.append(Change("amended", words, {"quantity": has + more}, [lot]))

    def _pieces_to_add(self, row: OrderRow, line: Entered, found: Compared) -> int:
        """A line's open quantity falls as the floor finishes pieces, and that is no change."""
        if not {"quantity", "open", "stock_quantity"}.intersection(self.columns):
            return 0
        lots = _standing(line)
        total = sum(lot.job.quantity for lot in lots)
        given_up = sum(job.short or 0 for lot in lots for _, job in lot.steps)
        given_up += sum(it.job.quantity for it in (line, *line.splits) if it not in lots)
        # A job need not report its pieces, so one at its last step may have finished some.
        finished = sum(
            lot.job.quantity for lot in lots if lot.job.state != "waiting" or lot.job.made
        )
        if row.delivered is None:
            from_here = min(max(total - row.quantity, 0), finished)
        else:
            from_here = min(row.delivered - found.listed["delivered"], finished)
            found.listed["delivered"] = row.delivered - from_here
        more = row.quantity + from_here - total
        return 0 if 0 <= more <= given_up else more

    def _date(self, row: OrderRow, line: Entered, found: Compared) -> None:
        lots = line.open_lots
        machine, job = lots[0].machine, lots[0].job
        wanted = moment_on(row.wanted, machine, self.settings)
        # An ERP that has been told the promise gives that back as its date.
        dates = [job.due_at] if row.firm else [job.due_at, job.wanted_at]
        if wanted is None or any(self._is_same(wanted, it, machine) for it in dates):
            return
        # A job that was split off for a date of its own keeps that.
        lots = [lot for lot in lots if lot.job.wanted_at == job.wanted_at]
        role, was = ("promised", job.due_at) if row.firm else ("wanted", job.wanted_at)
        words = f"{role} {self._say(wanted, machine)}, but entered with {self._say(was, machine)}"
        steps = (step for lot in lots for step in lot.open_steps)
        if any(step.is_held and not step.held_until for step in steps):
            fix = f"resume {job.name}, or hold it with an end, so that a date has a known chance"
            found.kept.append(Remark(f"{words}, and it is on hold", fix))
            found.listed["wanted"] = line.listed.get("wanted")  # so that it is tried again
        else:
            fields = {"wanted_at": as_sent(wanted), "firm": row.firm}
            found.changes.append(Change("requoted", words, fields, lots))

    def _material(self, row: OrderRow, line: Entered, found: Compared) -> None:
        """A date that has passed and no date mean the same: the material is there."""
        if "ready" not in self.columns:
            return
        machine, was = line.machine, line.open_lots[0].job.ready_at
        ready, zone = moment_on(row.ready, machine, self.settings), self._zone(machine)
        if isinstance(ready, date):
            ready = datetime(ready.year, ready.month, ready.day, tzinfo=zone).timestamp()
        ready, was = (it if it and it > self.now else None for it in (ready, was))
        if abs((ready or 0) - (was or 0)) >= _SAME_TIME_S:
            words = f"material {self._say(ready, machine) if ready else 'in stock'}"
            words += f", but entered with {self._say(was, machine) if was else 'it in stock'}"
            fields = {"ready_at": round(ready or self.now, 3)}
            found.changes.append(Change("amended", words, fields, line.open_lots))

    def _customer(self, row: OrderRow, line: Entered, found: Compared) -> None:
        was = line.open_lots[0].job.customer or ""
        if row.customer and letters(row.customer) != letters(was):
            words = f"customer {shown(row.customer)}, but entered with {shown(was)}"
            found.changes.append(
                Change("amended", words, {"customer": row.customer}, line.open_lots)
            )

    def _rush(self, row: OrderRow, line: Entered, found: Compared) -> None:
        if "rush" in self.columns and row.rush != line.open_lots[0].job.rush:
            words = "rush yes, but entered with no" if row.rush else "rush no, but entered with yes"
            found.changes.append(Change("amended", words, {"rush": row.rush}, line.open_lots))

    def _machine(self, row: OrderRow, lot: Entered, found: Compared) -> None:
        job = lot.job
        if row.machine and row.machine not in (used := dict.fromkeys(job.route or [lot.machine])):
            named = shlex.quote(job.name) + f" --machine {lot.machine}" * (not job.route)
            words = f"machine {row.machine}, but entered with {', '.join(used)}"
            found.other_machine = Remark(words, f"duetime move {named} --to {row.machine}")

    def _place(self, row: OrderRow, line: Entered, found: Compared) -> None:
        """A list that is behind the floor is the usual case, and needs no remark."""
        steps = line.open_steps
        names = [job.step for job in steps]
        at_step = row.at_step or line.steps[0].job.step
        if line.splits or at_step not in names:
            return
        there = steps[place := names.index(at_step)]
        # The job's own count includes the pieces of it that have been delivered.
        made = row.made and row.made + max((row.delivered or 0) - found.listed["delivered"], 0)
        if made <= (there.made or 0) or made >= there.quantity or there.made_at:
            made = 0
        if not (place or made):
            return
        words = f"at {at_step}" * bool(at_step) + f" with {made:,} made" * bool(made)
        words = f"{words.strip()}, but the record has it {_where(steps[0])}"
        if may_pass(steps, place) and not self.earlier.was_taken_back(there):
            fields = {"at_step": at_step, "made": made or None}
            found.changes.append(Change("advanced", f"{words}, so it moves on", fields, [line]))
        else:
            fix = "if the list is right, report the step completed"
            found.kept.append(Remark(f"{words}, as the floor has reported", fix))

    def _is_same(self, listed: float | date, stored: float | None, machine: str) -> bool:
        if stored is None:
            return False
        if not isinstance(listed, date):
            return abs(stored - listed) < _SAME_TIME_S
        if datetime.fromtimestamp(stored, self._zone(machine)).date() == listed:
            return True
        return stored == closing_time(listed, self.settings.calendar_of(machine))

    def _say(self, moment: float | date | None, machine: str) -> str:
        if moment is None or isinstance(moment, date):
            return str(moment or "none")
        return f"{datetime.fromtimestamp(moment, self._zone(machine)):%Y-%m-%d %H:%M}"

    def _zone(self, machine: str) -> tzinfo:
        return self.settings.calendar_of(machine).zone


def _standing(line: Entered) -> list[Entered]:
    return [lot for lot in (line, *line.splits) if lot.job.state != "cancelled"]


def _where(job: Job) -> str:
    return f"at {job.step} " * bool(job.step) + f"with {job.made or 0:,} made"
