"""A settings file for the shop that a product table describes."""

import os
from pathlib import Path

from tzlocal import get_localzone_name

from agent.cli.common import CommandError
from agent.cli.fit.settings import quoted, toml_key
from config.processing import as_keys
from config.product_table import ProductTable
from config.product_table.cells import machines_in
from config.tables.cells import TableError

_SETTINGS = """\
# Settings for duetime. `duetime check` tests them, and `duetime reload` applies an edit.

[product_table]
file = {file}
# What a job costs for each working hour that it is early, and late. Only the ratio counts:
# 1 to 8 promises about 88% on time.
defaults = {{ holding_cost = 1, tardiness_cost = 8 }}

# Put in your own time zone and working hours. A machine with other hours needs another calendar.
[calendars.shop]
timezone = {zone}
hours = {{ mon-fri = ["06:00-14:00", "14:00-22:00"] }}

[storage.backups]
folder = "backups"

# These are the machines that the table names. An oven also needs: holds = {{ lots = 4 }}
# If your times leave out handling and stops, allowance = 0.3 adds 30% until those are learned.
"""


def first_shop(table: Path, config: Path) -> tuple[str, list[str]]:
    """The file's text, and the machines in it."""
    if not table.is_file():
        raise CommandError(f'--parts: "{table}" is not a file; name your routings, as CSV or Excel')
    try:
        machines = machines_in(ProductTable(file=table.absolute()))
    except TableError as error:
        raise CommandError(
            f"--parts: {table.name}: {as_keys(str(error))}. Such keys go under [product_table]; "
            "`duetime init --shop` writes settings to put them in"
        ) from None
    if not machines:
        raise CommandError(
            f"--parts: {table.name} names no machine; give it a column Machine or Work center"
        )
    file = Path(os.path.relpath(table, config.absolute().parent)).as_posix()
    text = _SETTINGS.format(file=quoted(file), zone=quoted(get_localzone_name() or "UTC"))
    tables = (f'[machines.{toml_key(name)}]\ncalendar = "shop"\n' for name in machines)
    return text + "\n".join(tables), machines
