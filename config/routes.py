"""Routes: the steps that a product goes through, each on machines of its own or at a supplier."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from config.errors import BadKey, shown
from config.operations import Operation
from config.values import Duration, Label, Number, Pieces

MOST_STEPS = 50
LONGEST_STEP_NAME = 64
_LONGEST_WAIT_S = 366 * 86400
IN_HOUSE_KEYS = (
    "machines",
    "on",
    "setup",
    "per_lot",
    "per_cycle",
    "lot_spread",
    "family",
    "transfer",
)


def operation_key(product: str, step: str | None) -> str:
    """What its times are set and learned under. A name may hold a "/", so never split a key."""
    return product if step is None else f"{product}/{step}"


class Step(Operation):
    """The file's own values. `Product.steps` has them joined with the product's."""

    step: Label
    number: Number | None = None  # the ERP's, by which lists and reports may name the step
    outside: bool = False
    waiting_cost: Annotated[Number, Field(ge=0)] | None = None
    transfer: Pieces | None = None
    wait_after: Annotated[Duration, Field(le=_LONGEST_WAIT_S)] = 0.0

    @field_validator("step", mode="before")
    @classmethod
    def _allow_a_number(cls, name: object) -> object:
        return str(name) if type(name) is int else name

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if len(self.step) > LONGEST_STEP_NAME:
            raise BadKey("step", f"{shown(self.step)} is over {LONGEST_STEP_NAME} characters long")
        if self.processing is None:
            what = "the supplier takes for a lot" if self.outside else "one piece takes"
            raise BadKey("processing", f"is missing; add processing = ..., the time that {what}")
        if self.outside:
            for key in filter(self.model_fields_set.__contains__, IN_HOUSE_KEYS):
                raise BadKey(
                    key,
                    f"does not apply to {shown(self.step)}, an outside step, whose `processing` "
                    "is the supplier's whole time for a lot; leave it out",
                )
        elif not self.machines:
            raise BadKey(
                "machines",
                f"is missing; list where {shown(self.step)} can be done, "
                "or add outside = true if a supplier does it",
            )
        return self


def step_called(name: str, steps: Iterable[str], route: Sequence[Step]) -> str | None:
    """The only one of `steps` with this name or number. An ERP may write 10 as 0010."""
    numbers: dict[str, float | None] = {it: int(it) if it.isdecimal() else None for it in steps}
    if name in numbers:
        return name
    numbers |= {it.step: it.number for it in route if it.step in numbers and it.number is not None}
    figure = float(name) if re.fullmatch(r"[0-9]{1,9}(\.0+)?", name) else math.nan
    fitting = [it for it in numbers if it.casefold() == name.casefold() or numbers[it] == figure]
    return fitting[0] if len(fitting) == 1 else None


def check_route(route: Sequence[Step], holding_cost: float) -> None:
    if not route:
        raise BadKey("route", "is empty; add its steps, or leave the key out")
    if len(route) > MOST_STEPS:
        raise BadKey(
            "route",
            f"has {len(route):,} steps, and the most is {MOST_STEPS}; "
            "join steps that follow one another on one machine",
        )
    names = [step.step for step in route]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise BadKey(
                ("route", index, "step"),
                f"{shown(name)} is the name of an earlier step too; "
                f"give each visit its own, such as {shown(f'{name} 2')}",
            )
    if all(step.outside for step in route):
        raise BadKey("route", "has only outside steps; add one on a machine of your own")
    if route[-1].waiting_cost not in (None, holding_cost):
        raise BadKey(
            ("route", len(route) - 1, "waiting_cost"),
            f"{route[-1].waiting_cost:g} differs from holding_cost, {holding_cost:g}, which is "
            "the cost of waiting after the last step; leave it out",
        )


def waiting_costs(route: Sequence[Step], holding_cost: float) -> tuple[float, ...]:
    """Those left out rise evenly between the stated ones, from nothing up to `holding_cost`."""
    stated = {no: s.waiting_cost for no, s in enumerate(route, 1) if s.waiting_cost is not None}
    costs = []
    for (first, low), (last, high) in pairwise(
        {0: 0.0, **stated, len(route): holding_cost}.items()
    ):
        costs += [low + (high - low) * n / (last - first) for n in range(1, last - first)] + [high]
    return tuple(costs)
