"""The demo's two parts, each on a real agent with its broker, database and board."""

import json
import multiprocessing
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from agent.audit.history import Filters, job_records
from agent.cli.common import CommandError
from agent.clock import SYSTEM, now
from agent.demo import week
from agent.demo.example import BY_HAND, settings_in, shop_files
from agent.demo.machine import SimulatedMachine, Watch
from agent.demo.shop import SCRIPT, ScriptedStop, free_addresses
from agent.demo.story import Story
from agent.runtime.service import Agent
from agent.web.server import listen, serving
from config import Settings
from config.topics import PLANT

_SEED = 4
_PATIENCE_S = 60

Machines = dict[str, SimulatedMachine]


@contextmanager
def running(settings: Settings, watch: Watch | None = None) -> Iterator[tuple[Agent, Machines]]:
    with ExitStack() as stack:
        listener = stack.enter_context(listen(settings))
        agent = stack.enter_context(Agent(settings))
        stack.enter_context(serving(agent, listener))
        deadline = SYSTEM.steady() + _PATIENCE_S
        while any(agent.health().values()) and SYSTEM.steady() < deadline:
            threading.Event().wait(0.05)
        yield (
            agent,
            {
                name: stack.enter_context(SimulatedMachine(agent, name, seed, watch))
                for seed, name in enumerate(settings.machines, _SEED)
                if name != BY_HAND
            },
        )


def play(
    agent: Agent, machines: Machines, story: Story | None, stop: threading.Event
) -> dict[str, Any] | None:
    """Returns the quotes and the jobs' records, or None if it was stopped."""
    quotes, quoted_on = [], dict[str, str]()
    if story:
        story.begin(agent.machines)
    for event in SCRIPT:
        if stop.wait(event.after):
            return None
        if isinstance(event, ScriptedStop):
            machines[quoted_on[event.job_id]].stop(event.seconds)
            continue
        if story:
            story.await_quote()
        wanted = {"wanted_at": now() + event.wanted_in} if event.wanted_in else {}
        answer = agent.send(PLANT, "batch", json.dumps(event.batch | wanted).encode(), "demo")
        if answer.quote is None:
            raise CommandError(f"the demo's order was refused: {answer.reply.error}")
        quotes.append(answer.quote.model_dump())
        quoted_on |= {job.job_id: job.machine or answer.quote.machine for job in answer.quote.jobs}
        if story:
            story.quoted(event.headline, answer.quote)
    deadline = SYSTEM.steady() + _PATIENCE_S
    while any(machine.unfinished for machine in agent.machines().values()):
        if stop.wait(0.1):
            return None
        if SYSTEM.steady() > deadline:
            raise CommandError("the demo's agent has gone silent; see the errors above")
    with agent.database.read() as connection:
        jobs = list(job_records(connection, Filters()))
    if story:
        story.conclude(jobs)
    return {"quote": quotes[0], "quotes": quotes, "jobs": [job.model_dump() for job in jobs]}


def begin_week(folder: Path) -> tuple[Settings, BaseProcess]:
    """The settings of a whole shop, and the process that is simulating its last nine days."""
    config = folder / "duetime.toml"
    for file, content in shop_files(config, datetime.now(UTC).date()).items():
        file.write_bytes(content)
    with config.open("a", encoding="utf-8") as text:
        for table, keys in free_addresses().items():
            text.write(f'\n[{table}]\nlisten = "{keys["listen"]}"\n')
    process = multiprocessing.get_context("spawn").Process(
        target=_work_quietly, args=(config, folder / "duetime.db", now()), daemon=True
    )
    process.start()
    return settings_in(config), process


def _work_quietly(config: Path, database: Path, until: float) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it with no traceback
    week.work_up_to(config, database, until)
