"""`duetime import`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from agent.cli import history_options as flags
from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    print_json,
)


class Missing(StrEnum):
    keep = "keep"
    cancel = "cancel"


def _column(text: str, metavar: str = "COL") -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Columns, if not found by name")


def import_orders(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="The orders, a job a row: CSV, TSV or Excel.")],
    yes: Annotated[bool, typer.Option("--yes", help="Enter the orders: all, or none.")] = False,
    sync: Annotated[
        bool, typer.Option("--sync", help="Also take the list's changes to the orders on record.")
    ] = False,
    missing: Annotated[
        Missing | None,
        typer.Option(help="With --sync: for open orders that have left the list. Default: keep."),
    ] = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="With --sync: even if it cancels much of the book.")
    ] = False,
    skip_changed: Annotated[
        bool, typer.Option("--skip-changed", help="Enter the new orders even if old rows differ.")
    ] = False,
    cell: Annotated[
        str | None, typer.Option(metavar="NAME", help="Take only this cell's orders.")
    ] = None,
    order: Annotated[str | None, _column("The order numbers.")] = None,
    machine: Annotated[str | None, _column("The machines, or one for all.", "COL|NAME")] = None,
    product: Annotated[str | None, _column("The products, or one for all.", "COL|NAME")] = None,
    quantity: Annotated[str | None, _column("The pieces in each job.")] = None,
    wanted: Annotated[str | None, _column("The customers' dates.")] = None,
    customer: Annotated[str | None, _column("The customers.")] = None,
    firm: Annotated[
        str | None, _column("The dates promised already, or yes for the wanted.")
    ] = None,
    rush: Annotated[str | None, _column("Yes where the job may go ahead of others.")] = None,
    delivered: Annotated[str | None, _column("The pieces that need no more making.")] = None,
    status: Annotated[str | None, _column("Where lines are closed or cancelled.")] = None,
    line: Annotated[str | None, _column("The numbers of an order's lines.")] = None,
    step: Annotated[str | None, _column("The step that each job has reached.")] = None,
    made: Annotated[str | None, _column("The pieces that are made at that step.")] = None,
    ready: Annotated[str | None, _column("When each job's material will be there.")] = None,
    without: Annotated[
        list[str] | None, _column("Leave the column for this unread, such as unit.", "WHAT")
    ] = None,
    where: flags.WhereOption = None,
    sheet: flags.SheetOption = None,
    date_order: flags.DateOrderOption = None,
    decimal: flags.DecimalOption = None,
    separator: flags.SeparatorOption = None,
    encoding: flags.EncodingOption = None,
    timezone: flags.TimezoneOption = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long to wait for the agent's answer.")
    ] = 120,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Show what a list of orders would be quoted or would change, and with --yes enter it."""
    from agent.importing.order_lists import OrderOptions, read_order_list
    from config import load_settings

    if not sync and (missing or confirm):
        raise CommandError(f"--{'missing' if missing else 'confirm'} needs --sync; add that")
    settings = load_settings(config)
    options = flags.checked_options(OrderOptions, context.params)
    orders = read_order_list(file, file.name, settings, options)

    from agent.cli.import_table import print_report
    from agent.cli.importing import importer_for, sender
    from agent.importing.importer import Sync

    with importer_for(settings, entering=yes, cell=cell) as importer:
        how = Sync("cancel" if missing == "cancel" else "keep", confirmed=confirm) if sync else None
        if yes:
            send = sender(settings, timeout)
            report = importer.enter(
                orders, lambda to, it: send(to, "import", it), skip_changed=skip_changed, sync=how
            )
        else:
            report = importer.preview(orders, sync=how)
    if as_json:
        print_json(report.model_dump())
    else:
        print_report(report, settings)
