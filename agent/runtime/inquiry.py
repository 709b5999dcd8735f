"""A quote behind a machine's real queue. It reserves nothing, and needs no running agent."""

from agent.clock import now
from agent.messages.outgoing import Answer
from agent.runtime import persistence
from agent.runtime.parsing import read_event
from agent.scheduling.decide import decide
from agent.scheduling.draft import Solve
from config import Settings
from storage import Database


def inquire(
    database: Database, settings: Settings, machine: str, payload: bytes, solve: Solve
) -> Answer:
    event = read_event(settings, machine, "batch", payload, now(), source="http")
    with database.read() as connection:
        state = persistence.load_machines(connection, [machine])[machine]
        past = persistence.past_of(connection, state, event)
    decision = decide(state, event, now(), settings, past=past, solve=solve)
    return Answer.among(decision.messages if decision else [])
