"""The agent: the one place where its parts are wired together."""

import logging
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import Self

import solver
from agent.clock import SYSTEM, now
from agent.messages.outgoing import Answer
from agent.mqtt.builtin import BuiltinBroker
from agent.mqtt.client import new_client
from agent.runtime import persistence, solver_process
from agent.runtime.background import Background
from agent.runtime.cell import ANSWER_WAIT_S, Plant
from agent.runtime.cell_thread import CellThread
from agent.runtime.lanes import Work
from agent.runtime.metrics import Metrics
from agent.runtime.ownership import Ownership
from agent.runtime.parsing import cell_of, read_event
from agent.runtime.refits import Refits
from agent.runtime.reviews import Reviews
from agent.runtime.solver_pool import SolverPool
from agent.scheduling.decide import decide
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event
from agent.scheduling.shop import Machine
from config import Settings
from storage import Database, Unavailable, relay

log = logging.getLogger(__name__)

_ROUND_S = 0.5


class Agent:
    """Serves the plant from entering its `with` block to leaving it."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.storage.url.get_secret_value())
        self.pool = SolverPool()
        self.metrics = Metrics(self.machines, self.health)
        self._cells: dict[str, CellThread] = {}
        self._refits = Refits(settings, self.database, self.pool, SYSTEM)
        reviews = Reviews(settings, self.pool, SYSTEM)
        self._background = Background(self._refits, reviews, self.machines, self._submit)
        self._builtin = None if settings.mqtt.url else BuiltinBroker(settings)
        self._keeper = threading.Thread(target=self._keep_cells, name="keeper", daemon=True)
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        for product in self.settings.products.values():
            _ = product.model, product.costs  # a bad history file should stop us now, not a batch
        for machine in self.settings.machines.values():
            _ = machine.handling_model
        new_client(self.settings.mqtt)  # and so should a bad certificate
        with ExitStack() as stack:
            stack.callback(self.pool.close)
            solver_ready = self.pool.submit(1, solver_process.rehearse)
            stack.enter_context(self.database).reserve()
            self.database.open(create=True)
            if self._builtin:
                stack.enter_context(self._builtin)
            solver_ready.result()  # or the first quote would be stale by the time it is given
            self._background.start()
            stack.callback(self._background.stop)
            self._keeper.start()
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._keeper.join()
        self._running.close()

    def machines(self) -> dict[str, Machine]:
        """The machines that this agent owns at present."""
        owned: dict[str, Machine] = {}
        for thread in list(self._cells.values()):
            owned.update(thread.cell.machines)
        return owned

    def health(self) -> dict[str, str | None]:
        """What is wrong with each part, or None."""
        cells = list(self._cells.values())
        workers = {thread.name: thread.is_alive() for thread in (self._keeper, self._background)}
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
        """Have a known machine's owner decide on a message, and wait. Raises Unavailable."""
        cell = cell_of(self.settings, self.database, machine, kind) or min(self.settings.cells)
        thread = self._cells.get(cell)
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

    def inquire(self, machine: str, payload: bytes) -> Answer:
        """Quote a batch behind the machine's real queue, and reserve nothing."""
        event = read_event(self.settings, machine, "batch", payload, now(), source="http")
        with self.database.read() as connection:
            state = persistence.load_machines(connection, [machine])[machine]
            past = persistence.past_of(connection, state, event)

        def solve(problem: solver.Problem) -> tuple[solver.Plan, float]:
            return self.pool.submit(len(problem.jobs), solver.solve, problem).result()

        return _answer(decide(state, event, now(), self.settings, past=past, solve=solve))

    def _pass_on(
        self, cell: str, machine: str, kind: str, payload: bytes, actor: str | None
    ) -> Answer:
        request = {"cell": cell, "machine": machine, "kind": kind, "payload": payload}
        answer = relay.ask(
            self.database, {**request, "actor": actor, "received_at": now()}, ANSWER_WAIT_S
        )
        return Answer.model_validate(answer)

    def _submit(self, event: Event) -> None:
        if cell := self._cells.get(self.settings.machines[event.machine].cell):
            cell.submit(Work(event))

    def _observe(self, event: Event, decision: Decision, stored: bool) -> None:
        self.metrics.note(event, decision, stored=stored)
        self._refits.note(decision)

    def _keep_cells(self) -> None:
        """Claim cells, hand them over, and take up again any that was lost."""
        plant = Plant(self.settings, self.pool, self._observe, self.database.shared)
        ownership, trouble = Ownership(self.database, list(self.settings.cells)), None
        while not self._stopping.is_set():
            self.pool.end_if_hung()
            self._cells = {name: cell for name, cell in self._cells.items() if cell.is_alive()}
            try:
                claim, hand_over = ownership.look(self._cells)
                for name in hand_over:
                    log.info("handing cell %s over to another agent", name)
                    self._cells[name].stop()
                for journal in filter(None, map(self.database.claim, claim)):
                    cell = CellThread(plant, journal, self._builtin)
                    cell.start()
                    self._cells[cell.name] = cell
                trouble = None
            except Exception as error:
                if trouble != (trouble := str(error)):
                    log.error(
                        "cannot claim cells: %s", error, exc_info=not isinstance(error, Unavailable)
                    )
            self._stopping.wait(_ROUND_S)
        ownership.close()
        for cell in self._cells.values():
            cell.stop()
        for cell in self._cells.values():
            cell.join(10)


def _answer(decision: Decision | None) -> Answer:
    return Answer.among(decision.messages if decision else [])
