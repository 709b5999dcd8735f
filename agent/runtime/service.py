"""The agent: the one place where its parts are wired together."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

import solver
from agent.clock import SYSTEM, now
from agent.importing.importer import Importer
from agent.messages.outgoing import Answer
from agent.mqtt.builtin import BuiltinBroker
from agent.mqtt.client import new_client
from agent.runtime import solver_process
from agent.runtime.addressing import cell_for
from agent.runtime.attempts import Pooled, Prepared
from agent.runtime.background import Background
from agent.runtime.backups import DailyBackup
from agent.runtime.cell import ANSWER_WAIT_S, Plant
from agent.runtime.inquiry import inquire
from agent.runtime.lanes import Work
from agent.runtime.metrics import Metrics
from agent.runtime.parsing import cell_of, read_event
from agent.runtime.persistence import recent_orders
from agent.runtime.refits import Refits
from agent.runtime.reloading import Reloaded, for_a_running_agent, read_again, read_times
from agent.runtime.reviews import Reviews
from agent.runtime.schedule import Schedule
from agent.runtime.solver_pool import SolverPool
from agent.runtime.supervisor import Supervisor
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event, Notice
from agent.scheduling.shop import Machine
from config import Settings, SettingsError
from config.topics import PLANT
from solver import MAX_JOBS, shop
from storage import Database, Unavailable, relay

if TYPE_CHECKING:
    from agent.runtime.erp_rounds import ErpRounds

log = logging.getLogger(__name__)

_ROUND_S = 0.5
_RECONNECTS_WITHIN_S = 10


class Agent:
    """Serves the plant from entering its `with` block to leaving it."""

    _erp: "ErpRounds | None"

    def __init__(self, settings: Settings, file: Path | None = None) -> None:
        """`file` is where the settings came from, if they are to be read again."""
        self.settings, self.file = settings, file
        self.database = Database(settings.storage.url.get_secret_value())
        self.pool = SolverPool()
        self.recent = partial(recent_orders, self.database)
        self.metrics = Metrics(self.machines, self.health)
        self._plan_periodic_work()
        self._builtin = None if settings.mqtt.url else BuiltinBroker(settings)
        plant = Plant(settings, self.pool, self.recent, self._observe, self.database.shared)
        self._supervisor = Supervisor(plant, self.database, self._builtin, self._keep_watch)
        self._reloading = threading.Lock()

    def __enter__(self) -> Self:
        read_times(self.settings)
        new_client(self.settings.mqtt)  # a bad certificate should stop the start
        with ExitStack() as stack:
            stack.callback(self.pool.close)
            solver_ready = self.pool.submit(1, solver_process.rehearse)
            stack.enter_context(self.database).reserve()
            self.database.open(create=True)
            if self._builtin:
                stack.enter_context(self._builtin)
            self._prepare_engine(self.settings, 1)
            solver_ready.result()  # or the first quote would be stale by the time it is given
            self._start_periodic_work()
            stack.callback(self._schedule.stop)
            self._supervisor.start()
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._schedule.stop()  # first, or work in hand would take the cells' end for a failure
        self._supervisor.stop()
        self._running.close()

    def reload(self) -> Reloaded:
        """Read the settings file again. If that raises SettingsError, nothing has changed."""
        if self.file is None:
            raise SettingsError("settings: this agent was not started from a file")
        with self._reloading:
            edited = read_again(self.file)
            settings = for_a_running_agent(self.settings, edited)
            new_client(settings.mqtt)
            if self._builtin:
                self._builtin.config_for(settings)
            if not self.settings.needs_the_engine:  # in a process that is given minutes to answer
                self._prepare_engine(settings, MAX_JOBS)
            found = Reloaded.between(self.settings, edited)
            self._schedule.stop()
            self._schedule.join("reviews", ANSWER_WAIT_S)  # their findings suit the old settings
            self._supervisor.follow(settings)
            self.settings = settings
            self._plan_periodic_work()
            self._start_periodic_work()
            self._await_cells()
        log.log(
            logging.WARNING if found.needs_restart else logging.INFO,
            "settings read again; %s",
            "; ".join(found.lines()),
        )
        return found

    def machines(self) -> dict[str, Machine]:
        """The machines that this agent owns at present."""
        owned: dict[str, Machine] = {}
        for thread in list(self._supervisor.cells.values()):
            owned.update(thread.cell.machines)
        return owned

    def health(self) -> dict[str, str | None]:
        """What is wrong with each part, or None."""
        cells = list(self._supervisor.cells.values())
        workers = {
            "supervisor": self._supervisor.is_alive(),
            "background": self._schedule.is_alive() or self._reloading.locked(),
        }
        workers |= {f"cell {cell.name}": cell.working for cell in cells}
        stopped = [f"{name} has stopped" for name, alive in workers.items() if not alive]
        if not self.database.shared and len(cells) < len(self.settings.cells):
            stopped.append("a cell is not being served")
        troubles: dict[str, Sequence[str | None]] = {
            "broker": [cell.broker_trouble for cell in cells],
            "database": [*(each.cell.database_trouble for each in cells), self.database.trouble()],
            "workers": stopped,
        }
        return {part: next(filter(None, found), None) for part, found in troubles.items()}

    def send(self, machine: str, kind: str, payload: bytes, actor: str | None) -> Answer:
        """Have a known machine's owner, or the plant, decide on a message. Raises Unavailable."""
        settings, database = self.settings, self.database
        if machine == PLANT:
            cell = cell_for(database, settings, read_event(settings, PLANT, kind, payload, now()))
        else:
            cell = cell_of(settings, database, machine, kind) or min(settings.cells)
        thread = self._supervisor.cells.get(cell)
        if thread is None and self.database.shared:
            return self._pass_on(cell, machine, kind, payload, actor)
        if thread is None or thread.cell.database_trouble:
            raise Unavailable(thread.cell.database_trouble if thread else "the agent is starting")
        decided: Future[Decision | None] = Future()
        event = read_event(
            self.settings,
            machine,
            kind,
            payload,
            now(),
            stranded=thread.cell.stranded,
            source="http",
            actor=actor,
        )
        thread.submit(Work(event, decided.set_result))
        deadline = SYSTEM.steady() + ANSWER_WAIT_S
        while thread.is_alive() and SYSTEM.steady() < deadline:
            with suppress(TimeoutError):
                return _answer(decided.result(_ROUND_S))
        raise Unavailable("no decision came in time")

    def importer(self) -> Importer:
        """One that does its sums in this agent's solver processes."""

        def solve(problem: solver.Problem) -> tuple[solver.Plan, float]:
            # Counted as long, so that a machine's short solves never wait behind these.
            return self.pool.submit(MAX_JOBS, solver.solve, problem).result()

        executor = Pooled(Prepared(settings := self.settings), self.pool)
        return Importer(settings, self.database, now, solve, executor=executor)

    def sync_now(self) -> None:
        """Start a round with the ERP, if there is one. It does not wait for the round."""
        if rounds := self._erp:
            rounds.asked.set()
            self._schedule.run_now("erp")

    def inquire(self, machine: str, payload: bytes) -> Answer:
        """Quote a batch behind the machine's real queue, and reserve nothing."""
        executor = Pooled(Prepared(settings := self.settings), self.pool)
        return inquire(self.database, settings, machine, payload, executor)

    def _pass_on(
        self, cell: str, machine: str, kind: str, payload: bytes, actor: str | None
    ) -> Answer:
        request = {"cell": cell, "machine": machine, "kind": kind, "payload": payload}
        answer = relay.ask(
            self.database, {**request, "actor": actor, "received_at": now()}, ANSWER_WAIT_S
        )
        return Answer.model_validate(answer)

    def _submit(self, event: Event, done: Callable[[Decision | None], None] | None = None) -> None:
        if cell := self._supervisor.cells.get(self.settings.machines[event.machine].cell):
            cell.submit(Work(event, done))

    def _observe(self, event: Event, decision: Decision, stored: bool) -> None:
        self.metrics.note(event, decision, stored=stored)
        self._background.refits.note(decision)

    def _prepare_engine(self, settings: Settings, jobs: int) -> None:
        """Routes need the shop engine, and compiling that must not delay the first order."""
        if settings.needs_the_engine:
            self.pool.submit(jobs, shop.warm_up).result()
            shop.warm_up()

    def _alert(self, kind: str, message: str) -> bool:
        """Raise an alert about the plant on this agent's first machine. True once it is stored."""
        deadline, stored = SYSTEM.steady() + _RECONNECTS_WITHIN_S, threading.Event()
        while not (served := self.machines()) and SYSTEM.steady() < deadline:
            time.sleep(0.05)  # the cells of an agent that has just started are still loading
        if first := next((name for name in self.settings.machines if name in served), None):
            self._submit(Event.found(first, Notice(kind, message), now()), lambda _: stored.set())
            return stored.wait(ANSWER_WAIT_S)
        log.warning("%s", message)
        return False

    def _leads(self) -> bool:
        """Whether it owns the first cell, and has taken every other that is its to take."""
        cells = self.settings.cells
        return self._supervisor.cells.keys() >= ({min(cells)} if self.database.shared else {*cells})

    def _keep_watch(self) -> None:
        self.pool.end_if_hung()
        self._schedule.follow_the_clock()

    def _plan_periodic_work(self) -> None:
        self._schedule, self._erp = Schedule(), None
        refits = Refits(self.settings, self.database, self.pool, SYSTEM)
        reviews = Reviews(self.settings, self.pool, SYSTEM, self.recent)
        self._background = Background(refits, reviews, self.machines, self._submit, self._schedule)

    def _start_periodic_work(self) -> None:
        if backups := self.settings.storage.backups:
            backup = DailyBackup(backups, self.settings.zone, self.database, self._alert)
            backup.add_to(self._schedule)
        if erp := self.settings.erp:
            # Its libraries take a moment to load, which an agent with no link can do without.
            from agent.runtime.erp_rounds import ErpRounds, link_for

            link = link_for(self.importer(), self.send, self._schedule.stopping)
            self._erp = ErpRounds(link, self.database, self._leads, self._alert)
            self._schedule.every(erp.every, "erp", self._erp.run)
        self._schedule.start()

    def _await_cells(self) -> None:
        """So that a message to a new machine is heard once `reload` has answered."""
        deadline = SYSTEM.steady() + _RECONNECTS_WITHIN_S
        for thread in self._supervisor.cells.values():
            while thread.broker_trouble and SYSTEM.steady() < deadline:
                thread.join(0.02)


def _answer(decision: Decision | None) -> Answer:
    return Answer.among(decision.messages if decision else [])
