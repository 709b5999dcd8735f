"""One round with the ERP: read its list, sync it, and give the dates back."""

import logging
import re
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from textwrap import shorten
from typing import Any, Self

from pydantic import BaseModel

from agent.erp.entering import ONLY_A_PART, enter_all, preview_all
from agent.erp.errors import LinkError, Stopped
from agent.erp.folder import Folder
from agent.erp.odoo.source import Odoo
from agent.erp.rounds import Round, keep_round, last_round
from agent.erp.source import Send, Source
from agent.importing.importer import Importer, Sync
from agent.importing.order_lists import OrderList
from agent.importing.report import ImportReport
from agent.messages.outgoing import Reply
from agent.wording import count
from storage import Database, Unavailable, erp_state

log = logging.getLogger(__name__)

_SOURCE = "erp"  # of its jobs. A planner's lists have another, so neither misses the other's orders
KINDS: dict[str, type[Source]] = {"odoo": Odoo, "folder": Folder}
_ENDINGS = ("cancelled", "completed", "missing")
_ASK_EVERY_S = 0.2
_LONGEST_ERROR = 1000  # characters; a bad list may have a problem in every row
_PLACE = re.compile(r"^rows? [\d, ]+order .+?: ")
_IF_MISSING = {
    "keep": "it is no longer in the list, and stays planned; cancel it if it is off",
    "cancel": "it is no longer in the list, and will be cancelled if the next list lacks it too",
}


@dataclass
class Result:
    """`reports` are the parts in which the list went in. `problems` are by what each concerns."""

    round: Round
    reports: list[ImportReport] = field(default_factory=list)
    problems: dict[str, str] = field(default_factory=dict)


class _Lists(BaseModel):
    """How many rows each order had in the latest list, and in the one before."""

    edition: str | None = None
    latest: dict[str, int] = {}
    before: dict[str, int] = {}

    def followed_by(self, edition: str | None, rows: Mapping[str, int]) -> Self:
        before = self.before if edition and edition == self.edition else self.latest
        return type(self)(edition=edition, latest=dict(rows), before=before)

    def only_just_dropped(self) -> set[str]:
        """One list that lacks them may have been cut off, so they are not cancelled yet."""
        return {order for order, rows in self.before.items() if rows > self.latest.get(order, 0)}


@dataclass(frozen=True)
class Link:
    """With `confirmed`, a list is believed even if it looks as if it was cut off."""

    importer: Importer
    send: Send
    stopping: threading.Event = field(default_factory=threading.Event)
    confirmed: bool = False

    def preview(self) -> Result:
        """What a round would do. It changes nothing."""
        return self._go_round(apply=False)

    def round(self, then: Callable[[Result], None] = lambda result: None) -> Result:
        """It waits for any other agent's or command's round. `then` is part of its own turn."""
        database = self.importer.database
        assert database
        with self._turn(database):
            before, result = last_round(database), self._go_round(apply=True)
            done = result.round
            done.succeeded_at = (before.succeeded_at if before else None) if done.error else done.at
            then(result)
            keep_round(database, done)
        return result

    @contextmanager
    def _turn(self, database: Database) -> Iterator[None]:
        while True:
            with erp_state.turn(database) as is_ours:
                if is_ours:
                    yield
                    return
            if self.stopping.wait(_ASK_EVERY_S):
                raise Stopped

    def _go_round(self, *, apply: bool) -> Result:
        erp, result = self.importer.settings.erp, Result(done := Round(at=0))
        assert erp
        with KINDS[erp.kind](self.importer, self.stopping, self.confirmed) as source:
            with self._noting_failure(done):
                sync = Sync(erp.missing, _SOURCE, self.confirmed, changes_only=True, skip_bad=True)
                self._sync(source, sync, result, apply)
            with self._noting_failure(done):
                source.write_back(only_count=not apply)
        result.problems = _problems(result.reports, erp.missing) | source.problems
        done.at, done.written = self.importer.now(), source.written
        done.problems = list(result.problems.values())
        done.notes += [ONLY_A_PART] * any(ONLY_A_PART in it.notes for it in result.reports)
        _count(done, result.reports)
        return result

    @contextmanager
    def _noting_failure(self, done: Round) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self.stopping.is_set():
                raise Stopped from None
            reason = shorten(str(error), _LONGEST_ERROR)
            reason = reason.replace("add --confirm", "run `duetime sync --yes --confirm`")
            if not isinstance(error, ValueError | Unavailable):
                log.exception("the round with the ERP failed")
                reason = f"a fault in duetime ({type(error).__name__}); the log has the details"
            done.outcome, done.error = "failed", done.error or reason

    def _sync(self, source: Source, sync: Sync, result: Result, apply: bool) -> None:
        orders = source.read()
        rows = Counter([*(row.order for row in (*orders.rows, *orders.ended)), *orders.skipped])
        result.round.read, result.round.notes = len(rows), list(orders.notes)
        if not (rows or self.confirmed):
            self._refuse_if_any_is_open(orders, replace(sync, missing="keep"))
        lists = _Lists(**source.recall("lists")).followed_by(source.edition, rows)
        if not self.confirmed:
            sync = replace(sync, spare=lists.only_just_dropped())
        if apply:
            source.keep("lists", lists.model_dump())
            source.accept(self._send)
        for cell in (cells := self.importer.settings.cells):
            importer = replace(self.importer, cell=cell if len(cells) > 1 else None)
            for report in self._take(importer, orders, sync, apply):
                result.reports.append(report)  # one by one, since a later part may fail
        if apply:
            source.entered(_problems(result.reports, sync.missing))

    def _refuse_if_any_is_open(self, orders: OrderList, sync: Sync) -> None:
        if missing := self.importer.preview(orders, sync=sync).missing:
            raise LinkError(
                f"{orders.name} gave an empty list in place of {count(len(missing), 'open order')}"
                ", so nothing was changed; check its filter, and the rights of its user"
            )

    def _take(
        self, importer: Importer, orders: OrderList, sync: Sync, apply: bool
    ) -> Iterator[ImportReport]:
        def send(machine: str, fields: dict[str, Any]) -> Reply:
            return self._send(machine, "import", fields)

        def enter(part: OrderList, how: Sync) -> ImportReport:
            return importer.enter(part, send, skip_changed=True, sync=how)

        if apply:
            return enter_all(enter, orders, sync)
        return preview_all(lambda part, how: importer.preview(part, sync=how), orders, sync)

    def _send(self, machine: str, kind: str, fields: dict[str, Any]) -> Reply:
        if self.stopping.is_set():
            raise Stopped
        return self.send(machine, kind, fields)


def _problems(reports: Sequence[ImportReport], missing: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for report in reports:
        cancelled = {it.order for it in report.differences if it.kind == "missing"}
        found |= {it: _IF_MISSING[missing] for it in report.missing if it not in cancelled}
        found |= {it.order: f"{it.difference}; {it.fix}" for it in (*report.kept, *report.changed)}
        found |= {
            order: f"left out: {_PLACE.sub('', why)}" for order, why in report.skipped.items()
        }
    return {order: f"order {order}: {words}" for order, words in found.items()}


def _count(done: Round, reports: Sequence[ImportReport]) -> None:
    differences = [it for report in reports for it in report.differences]
    changed = {it.order for it in differences if it.kind not in _ENDINGS}
    done.new, done.changed = len({it for report in reports for it in report.new}), len(changed)
    done.ended = len({it.order for it in differences} - changed)
