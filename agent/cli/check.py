"""`duetime check`"""

import signal
from typing import Annotated

import typer

from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
)
from agent.wording import count, printable

_LISTEN_S, _LONGEST_S = 60, 86400
_COLOURS = {"ok": "green", "warning": "yellow", "unproved": "yellow", "failed": "bold red"}


def check(
    listen: Annotated[
        bool, typer.Option("--listen", help="Also show how live messages would be read.")
    ] = False,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="N", help=f"How long to listen. Default: {_LISTEN_S}, or to Ctrl-C."),
    ] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Try the settings, database, ERP and each machine's topics. Safe beside a running agent."""
    from itertools import chain

    from agent.check.database import check_database, check_stranded, signals_ever_read
    from agent.check.listening import Line
    from agent.check.settings import check_settings
    from agent.check.topics import check_broker
    from config import load_settings
    from storage import Database

    if seconds is not None and not listen:
        raise CommandError("--seconds: has no effect alone; add --listen")
    if seconds is not None and not 0 < seconds <= _LONGEST_S:
        raise CommandError(f"--seconds: {seconds:g} is out of range; give 1 to {_LONGEST_S}")
    settings = load_settings(config)
    local = [*check_settings(settings)]
    with Database(settings.storage.url.get_secret_value()) as database:
        local.append(state := check_database(database))
        local += check_stranded(database, settings) if state.status == "ok" else []
        ever_read = signals_ever_read(database, settings) if state.status == "ok" else set()

    if settings.erp:
        from agent.check.erp import check_erp

        local += check_erp(settings)

    out, findings = console(), []
    lines: list[Line] = []

    def show(line: Line) -> None:
        if as_json:
            lines.append(line)
        else:
            out.print(printable(f"{line.at}  {line.machine}  {line.topic}  {line.read_as}"))

    if listen:  # however it is ended, a broker that was started for it must end too
        for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            signal.signal(number, signal.default_int_handler)
    remote = check_broker(settings, show if listen else None, seconds or _LISTEN_S, ever_read)
    for finding in chain(local, remote):
        findings.append(finding)
        if not as_json:
            out.print(f"{finding.status:<10}", style=_COLOURS[finding.status], end="")
            out.print(printable(f"{finding.subject}: {finding.detail}"))

    failed, unproved = (
        sum(each.status == it for each in findings) for it in ("failed", "unproved")
    )
    if as_json:
        heard = {"messages": [line._asdict() for line in lines]} if listen else {}
        print_json({"ok": not failed, "checks": [each._asdict() for each in findings], **heard})
    else:
        verdict = f"{count(failed, 'check')} failed" if failed else "Nothing failed"
        out.print(f"\n{verdict}{f'; {unproved} could not be proved' * bool(unproved)}.")
    if failed:
        raise typer.Exit(1)
