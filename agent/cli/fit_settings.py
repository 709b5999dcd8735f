"""Fitted times, written as settings to paste."""

import json
import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING

from agent.wording import printable

if TYPE_CHECKING:
    from solver import Processing
    from solver.estimate.lots import Lots


def product_settings(product: str, processing: "Processing", more: str = "") -> str:
    """The product's table. Its costs are examples: a history cannot tell them."""
    bare = product.isascii() and product.replace("-", "").replace("_", "").isalnum()
    return (
        f"[products.{product if bare else json.dumps(printable(product), ensure_ascii=False)}]\n"
        f"processing = {time_table(processing)}\n{more}"
        "holding_cost = 1    # put in your own: the cost of a job an hour early,\n"
        "tardiness_cost = 5  # and an hour late\n"
    )


def lot_settings(product: str, lots: "Lots", usual: float) -> str:
    """The same for jobs with a quantity. The error in the mean is that of a `usual` one."""
    piece = replace(lots.piece, mean_error=round(min(lots.error(usual), 1), 4))
    more = f"lot_spread = {lots.spread:.3g}\n"
    if lots.fixed:
        mean, sd = _time(lots.fixed), _time(lots.fixed_sd)
        more += f'per_lot = {{ distribution = "gamma", mean = {mean}, sd = {sd} }}\n'
    return product_settings(product, piece, more)


def time_table(processing: "Processing") -> str:
    pairs = []
    for key, value in processing.to_dict().items():
        if isinstance(value, list):  # a list may span lines, even in an inline table
            lines = textwrap.wrap(", ".join(f"{number:g}" for number in value), 76)
            pairs.append(f"{key} = [\n" + "".join(f"  {line}\n" for line in lines) + "]")
        elif isinstance(value, str):
            pairs.append(f'{key} = "{value}"')
        else:
            pairs.append(f"{key} = {value:g}" if key == "mean_error" else f"{key} = {_time(value)}")
    return f"{{ {', '.join(pairs)} }}"


def _time(seconds: float) -> str:
    size, unit = (3600, "h") if seconds >= 7200 else (60, "min") if seconds >= 120 else (1, "s")
    return f'"{seconds / size:.6g}{unit}"' if 1e-4 <= seconds < 1e9 else f"{seconds:g}"
