"""What an order would be quoted behind the real queues. It needs no running agent."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from agent.clock import now
from agent.messages.outgoing import Answer
from agent.runtime.solver_process import timed
from agent.runtime.what_if import Book
from agent.scheduling.decide import decide
from agent.scheduling.demand import Recent
from agent.scheduling.draft import Context, Decision, Solve
from agent.scheduling.events import Event, Past
from agent.scheduling.executor import Executor
from agent.scheduling.shop import Machine
from config import Settings
from storage import Database

T = TypeVar("T")


def inquire(
    database: Database,
    settings: Settings,
    machine: str,
    payload: bytes,
    executor: Executor | None = None,
) -> Answer:
    """The quote that a batch would get. `machine` may be the plant."""
    book = Book(database, settings, {}, now(), executor or _Timed())
    _, decision = book.decide(machine, "batch", payload)
    return Answer.among(decision.messages if decision else [])


def decide_apart(
    event: Event,
    moment: float,
    settings: Settings,
    past: Past,
    cell: Mapping[str, Machine],
    solve: Solve,
    executor: Executor | None = None,
    recent: Recent = lambda machines: (),
) -> Decision | None:
    """On these machines, as the agent would on its own."""
    state = cell.get(event.machine) or Machine(event.machine)
    how: dict[str, Any] = {"executor": executor or _Timed(), "context": Context(recent)}
    return decide(state, event, moment, settings, past=past, solve=solve, cell=cell, **how)


class _Timed(Executor):
    def run(self, jobs: int, function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
        return timed(function, *arguments)
