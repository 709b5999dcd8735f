"""`duetime demo`"""

import tempfile
import threading
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console

from agent.cli.common import CommandError, JsonOption, console, print_json
from agent.cli.run import stop_on_signal

if TYPE_CHECKING:
    from config import Settings


def demo(
    keep: Annotated[
        bool, typer.Option("--keep", help="Then serve a week of a larger shop, until Ctrl-C.")
    ] = False,
    config: Annotated[Path | None, typer.Option(hidden=True)] = None,
    as_json: JsonOption = False,
) -> None:
    """Watch the real agent, broker and database run a simulated shop. Needs no settings."""
    stop = stop_on_signal()
    from agent.demo.playing import begin_week, play, running
    from agent.demo.shop import demo_settings
    from agent.demo.story import Story
    from agent.runtime.logs import log_to_stderr

    log_to_stderr("ERROR", as_json=False)
    out, story = console(stderr=as_json), None if as_json else Story()
    with tempfile.TemporaryDirectory(prefix="duetime-demo-") as folder:
        settings, week = demo_settings(Path(folder)), begin_week(Path(folder)) if keep else None
        try:
            with running(settings, story.tell if story else None) as (agent, machines):
                out.print(f"The board is at http://{settings.http.listen}/")
                report = play(agent, machines, story, stop)
            if report and as_json:
                print_json(report)
            if report and week:
                _keep(*week, out, stop)
        finally:
            if week:
                week[1].kill()


def _keep(settings: "Settings", past: BaseProcess, out: Console, stop: threading.Event) -> None:
    from agent.demo.example import BY_HAND
    from agent.demo.playing import running

    out.print("\nWorking a larger shop through its last week and a half...")
    while past.is_alive():
        if stop.wait(0.1):
            return
    if stop.is_set():  # Ctrl-C reaches that process too
        return
    if code := past.exitcode:
        why = "see the errors above" if code > 0 else f"signal {-code} ended its process"
        raise CommandError(f"the demo's shop could not be simulated; {why}")
    with running(settings):
        out.print(f"Still running at http://{settings.http.listen}/ until Ctrl-C.")
        out.print(f"{BY_HAND} has no controller: work it with the board's buttons.")
        out.print(f"To try an upload, take {settings.folder / 'orders.csv'}")
        while not stop.wait(1):
            pass
