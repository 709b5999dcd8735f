"""From the Quote page's form to the `batch` that the planner means by it."""

import math
from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from agent.messages.fields import explained
from agent.spelling import spelt_like
from agent.web.orders.asking import refusal, with_zones
from config import Settings
from config.product_table import ProductTable
from config.routes import MOST_STEPS

_AS_IN_THE_TABLE = "lot_spread", "scrap"  # of the product table's defaults


class _Step(BaseModel):
    """A row of an order's own route. A supplier's step has only its name and `days`."""

    step: str
    machines: str = ""
    minutes: float | None = Field(None, gt=0, lt=math.inf)
    setup: float = Field(0, ge=0, lt=math.inf)
    days: float | None = Field(None, gt=0, lt=math.inf)


class _Route(BaseModel):
    steps: list[_Step] = Field(max_length=MOST_STEPS)


def batch_from(form: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """The form has a batch's fields, and may have `steps` in place of its `route`."""
    batch = with_zones(form, settings)
    if isinstance(part := batch.get("product"), str):
        batch["product"] = _as_in_the_settings(part, settings.products)
    if batch.pop("steps", None):
        try:
            steps = _Route.model_validate(form).steps
        except ValidationError as error:
            raise refusal(explained(error)) from None
        batch["route"] = [_as_stated(step, settings) for step in steps]
    return batch


def _as_in_the_settings(name: str, names: Iterable[str]) -> str:
    """A name that could mean several, or none, is left for the agent to refuse."""
    found = spelt_like(name, names)
    return found[0] if len(found) == 1 else name


def _as_stated(row: _Step, settings: Settings) -> dict[str, Any]:
    """Its times vary as much as those in the product table do."""
    table = settings.product_table or ProductTable.model_validate({"defaults": {}})

    def time(mean: float) -> dict[str, Any]:
        if not table.spread:
            return {"distribution": "constant", "value": mean}
        return {"distribution": "gamma", "mean": mean, "sd": table.spread * mean}

    if row.days:
        return {"step": row.step, "outside": True, "processing": time(row.days * 86400)}
    names = filter(None, map(str.strip, row.machines.split(",")))
    return {
        **{key: table.defaults[key] for key in _AS_IN_THE_TABLE if key in table.defaults},
        "step": row.step,
        "machines": [_as_in_the_settings(name, settings.machines) for name in names],
        **({"processing": time(row.minutes * 60)} if row.minutes else {}),
        **({"setup": row.setup * 60} if row.setup else {}),
    }
