"""What every command shares: its options, and how it prints."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

from agent.wording import printable

DEFAULT_CONFIG = Path("duetime.toml")

ConfigOption = Annotated[Path, typer.Option("--config", metavar="FILE", help="The settings file.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]


class CommandError(ValueError):
    """Bad input to a command. It ends with this message and exit status 2."""


def options_under(heading: str) -> Callable[[str, str | None, str], Any]:
    """What makes the options that --help lists there, from a flag, its metavar and its help."""
    return lambda flag, metavar, text: typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel=heading
    )


def console(*, stderr: bool = False) -> Console:
    """A console on which users' text stays text."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns are words and whose others are figures."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        table.add_column(header, justify="left" if index < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    out = console()
    if not out.is_terminal:
        out.width = 1000  # a pipe gets one line a row
    out.print(table)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        console().print(f"warning: {printable(warning)}", style="yellow")


@contextmanager
def progress_bar(
    doing: str, total: int | None = None, *, counted: bool = True
) -> Iterator[Callable[..., None]]:
    """Shown only on a terminal. Tell it `completed`, `advance` or a new `total`."""
    from rich.progress import MofNCompleteColumn, Progress

    out = console(stderr=True)
    columns = [*Progress.get_default_columns(), *([MofNCompleteColumn()] if counted else [])]
    with Progress(*columns, console=out, transient=True, disable=not out.is_terminal) as bar:
        yield partial(bar.update, bar.add_task(doing, total=total))
