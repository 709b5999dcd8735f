"""`duetime sync`"""

from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
    print_warnings,
)
from agent.wording import count, printable

if TYPE_CHECKING:
    from agent.erp.link import Result
    from config import Settings


def sync(
    yes: Annotated[bool, typer.Option("--yes", help="Apply it, and give the dates back.")] = False,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Believe a list that looks as if it was cut off.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to wait for the agent's answer.")
    ] = 120,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Show what a round with the ERP would do now, and with --yes do it."""
    from agent.cli.importing import importer_for, sender
    from agent.erp.link import Link
    from config import load_settings

    settings = load_settings(config)
    if settings.erp is None:
        raise CommandError(f"{config} has no [erp]; add one, or run `duetime init --odoo URL`")
    with importer_for(settings, entering=yes) as importer:
        link = Link(importer, sender(settings, timeout), confirmed=confirm)
        result = link.round() if yes else link.preview()
    if as_json:
        reports = [report.model_dump() for report in result.reports]
        print_json({"applied": yes, **result.round.model_dump(), "reports": reports})
    else:
        _print(result, settings, yes)
    if result.round.error:
        raise CommandError(result.round.error)


def _print(result: "Result", settings: "Settings", applied: bool) -> None:
    from agent.cli.import_table import print_changes

    done, out = result.round, console()
    for note in done.notes:
        out.print(printable(f"Note: {note}."))
    for report in result.reports:
        print_changes(report, settings)
    questions = [f"check the list: {it.question}" for it in result.reports if it.question]
    print_warnings([*done.problems, *questions])
    if done.error:
        return
    if applied:
        out.print(f"{done.summary()}.")
        return
    out.print(f"{done.model_copy(update={'written': 0}).summary()}.")
    if done.written:
        out.print(f"As the plan stands, {count(done.written, 'record')} would be written back.")
    if done.new or done.changed or done.ended or done.written:
        out.print(f"Nothing was changed. To do it, add --yes{' --confirm' * bool(questions)}.")
