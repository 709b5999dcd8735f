"""The `duetime` command. Each subcommand is imported by its name, only when it is needed."""

import gc
import io
import os
import sys
from importlib import import_module

import typer

from agent.cli.common import console

COMMANDS = {
    "Run the shop": ["demo", "init", "run", "reload", "check", "submit"],
    "Work with an ERP": ["import", "export", "sync"],
    "Report outside work": ["sent", "returned"],
    "Change the plan": [
        "amend",
        "hours",
        "split",
        "pin",
        "cancel",
        "hold",
        "resume",
        "reopen",
        "requote",
        "move",
    ],
    "Plan": ["quote", "simulate", "fit", "exclude"],
    "Audit": ["history", "explain", "verify"],
    "Look after the data": ["backup", "migrate"],
}


def main() -> None:
    # The solver's arrays are small: BLAS threads would only cost start-up time and jitter.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # importing makes no garbage, yet spends a fifth of its time looking
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack users' letters
    if sys.argv[1:] == ["--version"]:
        print("duetime", import_module("importlib.metadata").version("duetime"))
        return
    try:
        application(sys.argv[1:2])(prog_name="duetime")
    except ValueError as error:  # each package's refusal of bad input is one
        console(stderr=True).print(f"error: {error}")
        sys.exit(2)


def application(asked: list[str]) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(help="Quote due dates of least expected cost, and signal when to start each job.")(
        lambda: None
    )
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in [name for name in asked if name in panels] or panels:
        own = "import_orders" if name == "import" else name  # Python has taken that word
        command = getattr(import_module(f"agent.cli.{own}"), own)
        app.command(name, rich_help_panel=panels[name])(command)
    return app
