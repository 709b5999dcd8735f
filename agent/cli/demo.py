"""`duetime demo`"""

import tempfile
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Annotated, Any

import typer

from agent.cli.common import CommandError, JsonOption, console, print_json
from agent.cli.run import stop_on_signal

_SEED = 4  # its times show waits, immediate starts and a late job
_SILENCE_S = 30

Heard = SimpleQueue[tuple[str, dict[str, Any]]]


def demo(
    keep: Annotated[
        bool, typer.Option("--keep", help="Go on until Ctrl-C, with several machines on the board.")
    ] = False,
    config: Annotated[Path | None, typer.Option(hidden=True)] = None,
    as_json: JsonOption = False,
) -> None:
    """Watch the real agent, broker and database serve a simulated machine. Needs no settings."""
    stop = stop_on_signal()
    from agent.audit.records import record_of
    from agent.demo.machine import SimulatedMachine
    from agent.demo.shop import BY_HAND, PRODUCTS, SHOWN, demo_settings
    from agent.demo.story import Story
    from agent.runtime.logs import log_to_stderr
    from agent.runtime.service import Agent
    from agent.web.server import listen, serving
    from storage.queries.history import Filters, find_jobs

    log_to_stderr("ERROR", as_json=False)
    out, story, heard = console(stderr=as_json), None if as_json else Story(), Heard()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="duetime-demo-")))
        settings = demo_settings(folder, several=keep)
        listener = stack.enter_context(listen(settings))
        agent = stack.enter_context(Agent(settings))
        stack.enter_context(serving(agent, listener))
        out.print(f"The board is at http://{settings.http.listen}/")
        for seed, name in enumerate(settings.machines, _SEED):
            machine = SimulatedMachine(
                settings, name, PRODUCTS[name], None if name == BY_HAND else seed
            )
            if name == SHOWN:
                shown, machine.watch = machine, heard.put
            stack.enter_context(machine)

        if (quote := _follow_one_batch(heard, story and story.tell, stop)) is None:
            return
        shown.watch = None
        with agent.database.read() as connection:
            jobs = list(find_jobs(connection, Filters(machine=SHOWN, batch=quote["batch_id"])))
        if story:
            story.conclude(jobs)
        else:
            print_json({"quote": quote, "jobs": [record_of(job).model_dump() for job in jobs]})
        if keep:
            out.print(f"\nStill running at http://{settings.http.listen}/ until Ctrl-C.")
            out.print(f"{BY_HAND} has no controller: work it with the board's buttons.")
            while not stop.wait(1):
                pass


def _follow_one_batch(heard: Heard, tell: Any, stop: threading.Event) -> dict[str, Any] | None:
    """The batch's quote, once the machine is idle again. None if stopped before."""
    quote, silent = None, 0.0
    while not stop.is_set():
        if silent > _SILENCE_S:
            raise CommandError("the demo's agent has gone silent; see the errors above")
        silent += 0.2
        with suppress(Empty):
            kind, body = heard.get(timeout=0.2)
            silent = 0
            if tell:
                tell(kind, body)
            if kind == "quote":
                quote = body
            elif quote and body.get("state") == "idle":
                return quote
    return None
