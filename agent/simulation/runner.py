"""The agent's real cells, handlers and storage, stepped by hand."""

import json
import math
from collections import deque
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from agent.messages.outgoing import Answer
from agent.mqtt.topics import Topics
from agent.runtime.addressing import cell_for
from agent.runtime.cell import Cell, Plant
from agent.runtime.lanes import Work
from agent.runtime.parsing import cell_of, read_event
from agent.runtime.persistence import recent_orders
from agent.runtime.refits import Refits
from agent.runtime.reviews import PAUSE_S, Reviews
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event
from agent.scheduling.shop import Machine
from agent.simulation.broker import MemoryBroker, MemoryLink
from agent.simulation.clock import FakeClock
from agent.simulation.pool import InlinePool
from config import Settings
from config.connections import Mqtt, sqlite_url
from config.topics import PLANT
from storage import Database

Watcher = Callable[[Event, Decision], None]


@cache
def blank_database() -> bytes:
    """Migrating takes longer than most runs do."""
    with TemporaryDirectory() as folder:
        file = Path(folder) / "blank.db"
        Database(sqlite_url(file), durable=False).open(create=True).close()
        return file.read_bytes()


class Runner:
    """An agent on the SQLite `file`. Nothing happens but in `settle` and `wait`.

    With `reviews`, open jobs are forecast as often as in a real agent, or every so many seconds.
    That raises the alerts about jobs at risk and renews aims, but takes far longer.
    """

    def __init__(
        self,
        settings: Settings,
        file: Path,
        now: float,
        *,
        learning: bool = True,
        reviews: bool | float = False,
    ) -> None:
        self.clock, self.broker = FakeClock(now), MemoryBroker()
        self.pool = InlinePool(self.clock)
        if not file.exists():
            file.write_bytes(blank_database())
        self.database = Database(sqlite_url(file), durable=False)
        self.watchers: list[Watcher] = []  # called with each decision, once it is committed
        self._learning = learning
        self._pause = None if not reviews else PAUSE_S if reviews is True else (reviews, reviews)
        self.start(settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    @property
    def machines(self) -> dict[str, Machine]:
        return {name: it for cell in self.cells.values() for name, it in cell.machines.items()}

    def start(self, settings: Settings) -> None:
        """Start from the database alone. Whatever ran before ends as if it had been killed."""
        self.database.close()
        self.database = Database(str(self.database.url), durable=False).open(create=True)
        # As on a plant's own broker: the built-in one has ways that are not simulated.
        mqtt = Mqtt.model_validate({"url": "mqtt://127.0.0.1", "prefix": settings.mqtt.prefix})
        self.settings = settings = settings.model_copy(update={"mqtt": mqtt})
        self._topics = Topics(settings)
        self._tasks: deque[Callable[[], None]] = deque()
        self._refits = Refits(
            settings, self.database, self.pool, self.clock, learning=self._learning
        )
        self.recent = partial(recent_orders, self.database)
        self._reviews = Reviews(settings, self.pool, self.clock, self.recent, self._pause)
        self._links: dict[str, MemoryLink] = {}
        self.cells: dict[str, Cell] = {}
        plant = Plant(settings, self.pool, self.recent, self._observe, clock=self.clock)
        for journal in filter(None, map(self.database.claim, settings.cells)):
            self.cells[journal.cell] = cell = Cell(plant, journal, self._tasks.append)
            cell.load()
            self.connect(cell.name)
        self._refits.take_on(self.machines)

    def kill(self) -> None:
        """The agent is gone until the next `start`. The clock and the broker go on."""
        for cell in self.cells:
            self.broker.cut(cell)
        self.cells, self._tasks = {}, deque()
        self.database.close()

    def connect(self, cell: str) -> None:
        """Give a cell a new link. One that the broker has cut stays offline until then."""
        self._links[cell] = link = self.broker.connect(cell, self.cells[cell].wishes.filters)
        self.cells[cell].connected(link)

    def post(self, machine: str, kind: str, /, **fields: object) -> None:
        """Publish a message, as a controller would."""
        self.broker.publish(self._topics.of(machine, kind), json.dumps(fields).encode())

    def ask(self, machine: str, kind: str, /, **fields: object) -> Answer:
        """Send a message as the HTTP API would, and wait for its answer."""
        payload, now = json.dumps(fields).encode(), self.clock.now()
        stranded = () if machine == PLANT else self._cell_of(machine).stranded
        decision = self.decide(
            read_event(self.settings, machine, kind, payload, now, stranded=stranded, source="http")
        )
        return Answer.among(decision.messages if decision else [])

    def decide(self, event: Event) -> Decision | None:
        """Put an event into its machine's lane, and wait for the decision."""
        decided: list[Decision | None] = []
        if event.machine == PLANT:
            cell = self.cells[cell_for(self.database, self.settings, event)]
        else:
            cell = self._cell_of(event.machine)
        cell.submit(Work(event, decided.append))
        self.wait(until=lambda: bool(decided))
        return decided[0]

    def wait(self, seconds: float = math.inf, *, until: Callable[[], bool] = lambda: False) -> None:
        """Let time pass, with each timer on the dot. It ends early if nothing is left to happen."""
        end = round(self.clock.steady() + seconds, 3)
        self.settle()
        while not until() and (left := end - self.clock.steady()) > 0:
            soonest = min((it.timers.soonest for it in self.cells.values()), default=math.inf)
            step = min(left, self.clock.quiet_for, max(soonest - self.clock.now(), 0.001))
            if step == math.inf:
                return
            self.clock.advance(step)
            self.settle()

    def settle(self) -> None:
        """Do all that can be done with no time passing."""
        while self.step() or (self.cells and self._in_the_background()):
            pass

    def step(self) -> bool:
        """Step each cell that has work. False if none had."""
        while self._tasks:
            self._tasks.popleft()()
        stirring = [cell for cell in self.cells.values() if self._has_work(cell)]
        for cell in stirring:
            cell.step()
        return bool(stirring)

    def _has_work(self, cell: Cell) -> bool:
        link = self._links[cell.name]
        return (
            cell.busy
            or cell.timers.soonest <= self.clock.now()
            or link.has_more
            or (cell.link is not None and not cell.link.alive)
        )

    def _in_the_background(self) -> bool:
        """Do one refit or review. False if none was due."""
        if name := self._refits.due:
            found = self._refits.run(name, self._cell_of(name).machines.get(name))
            event = found and Event.found(name, found, self.clock.now())
        elif due := next(self._reviews.due(self.machines), None):
            event = due[1]()
        else:
            return False
        if event:
            self._cell_of(event.machine).submit(Work(event))
        return True

    def _cell_of(self, machine: str) -> Cell:
        return self.cells[cell_of(self.settings, self.database, machine, "move") or ""]

    def _observe(self, event: Event, decision: Decision, stored: bool) -> None:
        self._refits.note(decision)
        for watcher in self.watchers:
            watcher(event, decision)
