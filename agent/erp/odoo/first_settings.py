"""A settings file for the shop that a running Odoo describes."""

import json

from agent.cli.fit.settings import toml_key
from agent.erp.errors import LinkError
from agent.erp.odoo.centres import Hours, machine_names, read_hours
from agent.erp.odoo.client import Client
from agent.erp.odoo.records import WorkCentre
from agent.wording import printable
from config.erp import Erp

_LINK = """\
# Settings for duetime, written from Odoo's work centres. The manual's page on ERPs has the rest.

[erp]
kind = "odoo"
{where}
every = "5min"
write_back = false              # true: promises and planned operations go to Odoo
firm = false                    # true: Odoo's deadlines are promised already, and are kept

# Each order brings its operations from Odoo. Put in your own costs: they are per order and
# working hour, in any currency, and it is their ratio that counts.
[product_table.defaults]
holding_cost = 1                # an order that is done early and waits
tardiness_cost = 5              # an order that is late

[storage.backups]
folder = "backups"
at = "02:00"
keep = 14
"""


def first_settings(erp: Erp, key_file: str) -> tuple[str, list[str]]:
    """The file's text, and what its reader should know. Raises LinkError."""
    with Client(erp) as client:
        centres = client.search(WorkCentre)
        hours = read_hours(client, centres)
    if not centres:
        raise LinkError(
            f"{erp.source} has no work centres; switch on Work Orders in its Manufacturing "
            "settings, and enter them"
        )
    where = {"url": erp.url, "database": erp.database, "api_key_file": key_file}
    where["ca_file"] = str(erp.ca_file.absolute()) if erp.ca_file else None
    lines = (f"{key} = {_toml(value)}" for key, value in where.items() if value)
    tables, calendars = [_LINK.format(where="\n".join(lines))], _calendar_names(hours)
    for centre, name in zip(centres, machine_names(centres).values(), strict=True):
        follows = centre.resource_calendar_id
        calendar = f"calendar = {_toml(calendars[follows.id])}\n" if follows else ""
        tables.append(f"[machines.{toml_key(name)}]\n{calendar}")
    for id, it in hours.items():
        keys = "".join(f"{key} = {_toml(value)}\n" for key, value in it.table.items())
        tables.append(f"[calendars.{toml_key(calendars[id])}]\n{keys}")
    caveats = {calendars[id]: it.caveat for id, it in hours.items() if it.caveat}
    return "\n".join(tables), [f"check the calendar {k}: {why}" for k, why in caveats.items()]


def _calendar_names(hours: dict[int, Hours]) -> dict[int, str]:
    """Two companies in one Odoo may each have a schedule of the same name."""
    names = {id: printable(it.name).strip() for id, it in hours.items()}
    taken = ["", *names.values()]
    return {id: it if taken.count(it) == 1 else f"{it} {id}".strip() for id, it in names.items()}


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_key(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
