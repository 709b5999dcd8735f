"""`duetime fit`: from a history file to settings."""

from pathlib import Path
from typing import Annotated

import typer

from agent.cli import history_options as reading
from agent.cli.common import DEFAULT_CONFIG, CommandError, ConfigOption, JsonOption
from agent.cli.fit import routes as shop
from agent.cli.fit.times import fit_times


def fit(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="Past jobs, one a row: CSV, TSV or Excel.")],
    duration: reading.DurationOption = None,
    unit: reading.UnitOption = None,
    start: reading.StartOption = None,
    end: reading.EndOption = None,
    quantity: reading.QuantityOption = None,
    where: reading.WhereOption = None,
    sheet: reading.SheetOption = None,
    date_order: reading.DateOrderOption = None,
    decimal: reading.DecimalOption = None,
    encoding: reading.EncodingOption = None,
    timezone: reading.TimezoneOption = None,
    calendar: reading.CalendarOption = None,
    product: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The product to select, and to name in the settings."),
    ] = None,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
    job: reading.JobOption = None,
    separator: reading.SeparatorOption = None,
    routes: shop.RoutesOption = False,
    part: shop.PartOption = None,
    machine: shop.MachineOption = None,
    step: shop.StepOption = None,
    ordered: shop.OrderedOption = None,
    setup: shop.SetupOption = None,
    out: shop.OutOption = None,
    operator: shop.OperatorOption = None,
) -> None:
    """Fit a processing time to past jobs, or routes to work reports, and print the settings."""
    product = " ".join((product or "").split()) or None
    if routes:
        shop.fit_routes(file, context.params, config, product, out, as_json=as_json)
        return
    for flag in (flag for flag in shop.FLAGS if context.params[flag] is not None):
        raise CommandError(f"--{flag}: is for proposing routes; add --routes, or choose by --where")
    history = reading.load_history(file, reading.history_options(**context.params), config, product)
    fit_times(history, product or "shaft", as_json=as_json)
