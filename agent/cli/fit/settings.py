"""Fitted times, written as settings to paste."""

import json
import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING

from agent.wording import printable

if TYPE_CHECKING:
    from solver import Processing
    from solver.estimate.lots import Lots

EXAMPLE_COSTS = (  # a history cannot tell them
    "holding_cost = 1    # put in your own: the cost of a job an hour early,\n"
    "tardiness_cost = 5  # and an hour late\n"
)


def product_settings(product: str, processing: "Processing") -> str:
    return _product(product, f"processing = {time_table(processing)}\n")


def lot_settings(product: str, lots: "Lots", usual: float) -> str:
    """The same for jobs with a quantity. The error in the mean is that of a `usual` one."""
    piece = replace(lots.piece, mean_error=round(min(lots.error(usual), 1), 4))
    return _product(product, lot_keys(replace(lots, piece=piece)))


def lot_keys(lots: "Lots", digits: int = 6) -> str:
    from config.operations import WIDEST_LOTS

    keys = f"processing = {time_table(lots.piece, digits)}\n"
    if lots.spread:
        keys += f"lot_spread = {min(lots.spread, WIDEST_LOTS):.3g}\n"
    if lots.fixed:
        mean, sd = _time(lots.fixed, digits), _time(lots.fixed_sd, digits)
        keys += f'per_lot = {{ distribution = "gamma", mean = {mean}, sd = {sd} }}\n'
    return keys


def toml_key(name: str) -> str:
    bare = name.isascii() and name.replace("-", "").replace("_", "").isalnum()
    return name if bare else quoted(name)


def quoted(text: str) -> str:
    return json.dumps(printable(text), ensure_ascii=False)


def _product(name: str, keys: str) -> str:
    return f"[products.{toml_key(name)}]\n{keys}{EXAMPLE_COSTS}"


def time_table(processing: "Processing", digits: int = 6) -> str:
    pairs = []
    for key, value in processing.to_dict().items():
        if isinstance(value, list):  # a list may span lines, even in an inline table
            lines = textwrap.wrap(", ".join(f"{number:g}" for number in value), 76)
            pairs.append(f"{key} = [\n" + "".join(f"  {line}\n" for line in lines) + "]")
        elif isinstance(value, str):
            pairs.append(f'{key} = "{value}"')
        else:
            figure = f"{value:g}" if key == "mean_error" else _time(value, digits)
            pairs.append(f"{key} = {figure}")
    return f"{{ {', '.join(pairs)} }}"


def _time(seconds: float, digits: int) -> str:
    size, unit = (3600, "h") if seconds >= 7200 else (60, "min") if seconds >= 120 else (1, "s")
    figure = float(f"{seconds / size:.{digits}g}")
    return f'"{figure:g}{unit}"' if 1e-4 <= seconds < 1e9 else f"{seconds:g}"
