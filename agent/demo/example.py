"""The made-up shop's files: its settings, its parts and a list of orders."""

import csv
import io
import tomllib
from collections.abc import Iterator
from datetime import date, timedelta
from importlib.resources import files
from itertools import count
from pathlib import Path
from random import Random
from typing import NamedTuple

from config import Settings

BY_HAND = "bench-7"  # the demo leaves it without a controller, to be worked from the board

_PARTS = ("gear", "shaft", "housing", "bush", "bracket")
_LOTS = (20, 25, 40, 50, 60, 80)
_CUSTOMERS = ("Pump Works", "Valley Drives", "Harbour Hydraulics", "Northern Rail Depot")
_LISTED = 15  # orders
_SEED = 3


class SalesOrder(NamedTuple):
    number: str
    product: str
    quantity: int
    customer: str


def orders(dice: Random, first: int) -> Iterator[SalesOrder]:
    for number in count(first):
        yield SalesOrder(
            f"SO-{number}", dice.choice(_PARTS), dice.choice(_LOTS), dice.choice(_CUSTOMERS)
        )


def settings_in(config: Path) -> Settings:
    """Read the file but not the environment, which may name a real broker or database."""
    tables = {"storage": {}, **tomllib.loads(config.read_text("utf-8")), "folder": config.parent}
    return Settings.model_validate(tables, context={"folder": config.parent})


def shop_files(config: Path, today: date) -> dict[Path, bytes]:
    """The content of each file, by path: the settings at `config`, and two spreadsheets."""
    own, dice, listed = files("agent.demo") / "files", Random(_SEED), io.StringIO()
    rows = csv.writer(listed)
    rows.writerow(["Order", "Product", "Quantity", "Customer", "Wanted"])
    for k, order in zip(range(_LISTED), orders(dice, 5001), strict=False):
        rows.writerow([*order, today + timedelta(days=3 + k // 2) if k % 3 else ""])
    return {
        config: (own / "duetime.toml").read_bytes(),
        config.with_name("parts.csv"): (own / "parts.csv").read_bytes(),
        config.with_name("orders.csv"): listed.getvalue().encode(),
    }
