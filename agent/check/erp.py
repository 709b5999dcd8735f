"""Whether the link to the ERP would work. Nothing is entered, and nothing is written to the ERP."""

import os
import threading
from collections.abc import Iterator
from functools import partial
from urllib.parse import urlsplit

from agent.audit.open_jobs import format_of
from agent.check.findings import Finding
from agent.clock import now
from agent.erp.link import KINDS
from agent.erp.odoo.client import Client
from agent.erp.odoo.records import Production, WorkOrder
from agent.importing.importer import Importer
from agent.runtime.solver_process import timed
from agent.wording import count
from config import Address, Settings
from config.erp import Erp
from config.errors import listed
from solver import solve


def check_erp(settings: Settings) -> Iterator[Finding]:
    """With no database, the list is read as if for the first time."""
    erp, importer = settings.erp, Importer(settings, None, now, partial(timed, solve))
    assert erp
    try:
        with KINDS[erp.kind](importer, threading.Event(), confirmed=False) as source:
            orders = source.read()
        if erp.kind == "folder":
            _check_the_dates_file(erp)
        elif erp.write_back:
            _check_the_right_to_write(erp)
    except ValueError as error:
        yield Finding("failed", "erp", " ".join(str(error).split()))
        return
    found = count(len({row.order for row in orders.rows}), "open order")
    yield Finding("ok", "erp", f"{erp.source} has {found}")
    for note in orders.notes:
        yield Finding("warning", "erp", note)
    if orders.skipped:
        left_out = f"{listed(orders.skipped, 10)} would be left out; `duetime sync` says why"
        yield Finding("warning", "erp", left_out)
    if erp.kind == "odoo":
        url = urlsplit(erp.url or "")
        if url.scheme == "http" and not Address(url.hostname or "", 0).is_loopback:
            yield Finding("warning", "erp", "the key crosses the network unencrypted; use https")
        if not settings.default_product:
            fix = "put holding_cost and tardiness_cost under [product_table.defaults]"
            yield Finding("warning", "erp", f"products not in the settings have no costs; {fix}")


def _check_the_dates_file(erp: Erp) -> None:
    format_of(erp.dates_file)
    folder = next(it for it in erp.dates_file.absolute().parents if it.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
        raise ValueError(f"erp.dates: this user may not write in {folder}; name another file")


def _check_the_right_to_write(erp: Erp) -> None:
    with Client(erp) as client:
        for kind in (Production, WorkOrder):
            if client.call(kind.model, "has_access", operation="write") is not True:
                raise ValueError(f"erp.write_back: the key's user may not change {kind.model}")
