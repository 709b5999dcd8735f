"""What a message would do to the real queues. It changes nothing, and needs no running agent."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, TypeVar

from agent.clock import now
from agent.messages.outgoing import Answer
from agent.runtime import persistence
from agent.runtime.addressing import Address, resolve
from agent.runtime.history_lookup import look_up_history
from agent.runtime.parsing import read_event
from agent.runtime.solver_process import timed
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
    solve: Solve,
    executor: Executor | None = None,
) -> Answer:
    decision = try_out(database, settings, machine, "batch", payload, solve, executor)
    return Answer.among(decision.messages if decision else [])


def try_out(
    database: Database,
    settings: Settings,
    machine: str,
    kind: str,
    payload: bytes,
    solve: Solve,
    executor: Executor | None = None,
) -> Decision | None:
    """`machine` may be the plant. The decision's `others` are for the rest that it changes."""
    event = read_event(settings, machine, kind, payload, now(), source="http")
    with database.read() as connection:
        address = resolve(connection, settings, event)
        cell = persistence.load_machines(connection, _involved(settings, address))
        past = look_up_history(connection, settings, cell, address)
    recent = partial(persistence.recent_orders, database)
    return decide_apart(address.event, now(), settings, past, cell, solve, executor, recent)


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


def _involved(settings: Settings, address: Address) -> Collection[str]:
    own = settings.machines.get(address.event.machine)
    return settings.cells[own.cell] if own else [address.event.machine]
