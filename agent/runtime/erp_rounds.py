"""The running agent's rounds with the ERP, and the alerts about them."""

import json
import logging
import threading
from collections.abc import Callable

from pydantic import BaseModel

from agent.erp.errors import Stopped
from agent.erp.link import Link, Result
from agent.importing.importer import Importer
from agent.messages.outgoing import Answer
from agent.wording import count
from storage import Database, StorageError, Unavailable, alerts, erp_state

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 0.2
_NAMED_IN_AN_ALERT = 5


class _Alerted(BaseModel):
    """It is stored, so that neither a restart nor another agent raises the same alert again."""

    failure: bool = False
    problems: list[str] = []


def link_for(
    importer: Importer, send: Callable[[str, str, bytes, str], Answer], stopping: threading.Event
) -> Link:
    """`send` is the agent's own. The record names "erp" as the sender."""
    return Link(
        importer,
        lambda machine, kind, fields: send(machine, kind, json.dumps(fields).encode(), "erp").reply,
        stopping,
    )


class ErpRounds:
    """Of several agents, the one that `leads` does the periodic rounds.

    `alert` takes an alert's kind and its message, and says whether it is on record.
    """

    def __init__(
        self,
        link: Link,
        database: Database,
        leads: Callable[[], bool],
        alert: Callable[[str, str], bool],
    ) -> None:
        self.asked = threading.Event()  # for a round now, by this agent whether it leads or not
        self._link, self._database, self._leads, self._alert = link, database, leads, alert
        self._notes: list[str] = []

    def run(self) -> None:
        """An agent that stands by waits here, and so does a round as soon as it takes over."""
        while not (self.asked.is_set() or self._leads()):
            if self._link.stopping.wait(_LOOK_EVERY_S):
                return
        try:
            while True:
                self.asked.clear()
                self._link.round(self._tell)
                if not self.asked.is_set():
                    return
        except Stopped:
            return
        except (Unavailable, StorageError) as error:
            log.error("no round with the ERP, since the database cannot be used: %s", error)

    def _tell(self, result: Result) -> None:
        done, database = result.round, self._database
        before = _Alerted(**erp_state.recall(database, "alerted") or {})
        alerted = before.model_copy()
        has_news = done.new or done.changed or done.ended or done.written or before.failure
        log.log(
            logging.INFO if has_news and not done.error else logging.DEBUG,
            "ERP: %s",
            done.summary(),
        )
        if done.error:
            failed = f"the link to the ERP has failed, and the plan goes on as it is: {done.error}"
            alerted.failure = before.failure or self._alert("erp_failed", failed)
        else:
            self._log_new_notes(done.notes)
            news = [words for key, words in result.problems.items() if key not in before.problems]
            if before.failure:
                alerts.clear(database, "erp_failed", done.at)
            if before.problems and not result.problems:
                alerts.clear(database, "erp_orders", done.at)
            alerted.failure = False
            if not news or self._alert("erp_orders", _in_one(news)):
                alerted.problems = list(result.problems)
        if alerted != before:
            erp_state.keep(database, "alerted", alerted.model_dump())

    def _log_new_notes(self, notes: list[str]) -> None:
        for note in notes:
            if note not in self._notes:
                log.info("ERP: %s", note)
        self._notes = notes


def _in_one(problems: list[str]) -> str:
    named, more = problems[:_NAMED_IN_AN_ALERT], problems[_NAMED_IN_AN_ALERT:]
    rest = [f"`duetime sync` shows {count(len(more), 'more problem')}"] * bool(more)
    return "from the ERP, " + ". ".join([*named, *rest])
