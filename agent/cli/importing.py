"""What the commands that enter order lists share."""

import getpass
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from agent.audit.access import opened
from agent.cli.common import CommandError, progress_bar
from agent.clock import now
from agent.erp.source import Send
from agent.importing.importer import Importer
from agent.messages.outgoing import Reply
from agent.mqtt.request import request
from agent.runtime.solver_process import timed
from config import Settings
from solver import solve
from storage import Database


@contextmanager
def importer_for(
    settings: Settings, *, entering: bool, cell: str | None = None
) -> Iterator[Importer]:
    """Before any agent has run here, a list can only be previewed, against empty queues."""
    stored = Database(settings.storage.url.get_secret_value()).file
    if (never_run := stored is not None and not stored.exists()) and entering:
        raise CommandError("no agent has run here yet, so nothing was entered; start `duetime run`")
    with ExitStack() as stack:
        database = None if never_run else stack.enter_context(opened(settings))
        tell = stack.enter_context(progress_bar("Quoting the orders"))

        def progress(done: int, total: int) -> None:
            tell(completed=done, total=total)

        yield Importer(settings, database, now, lambda it: timed(solve, it), cell, progress)


def sender(settings: Settings, timeout: float) -> Send:
    """It sends through the broker. An `import` names the user who ran the command."""
    by = None
    with suppress(OSError, KeyError):  # a container's user may have no name
        by = getpass.getuser()

    def send(machine: str, kind: str, fields: dict[str, Any]) -> Reply:
        signed = fields | {"by": by} if kind == "import" else fields
        return request(settings, machine, kind, signed, timeout).reply

    return send
