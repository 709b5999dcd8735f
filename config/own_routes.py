"""A route that comes with an order, in place of its product's.

Each of its steps is kept with the job as JSON. That text is also the step's key wherever a step in
the settings has "product/step", so nothing else has to be stored for it.
"""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache

from pydantic import ValidationError

from config.errors import BadKey, dotted, explained, shown
from config.products import Product
from config.routes import MOST_STEPS, Step, check_route, operation_key, waiting_costs

_LONGEST_STEP = 4_000  # characters of JSON


def read_route(given: object) -> tuple[str, ...]:
    """Check the steps of a message, and return each as JSON."""
    if not isinstance(given, list) or not given:
        raise ValueError(f"{shown(given)} is not a list of steps; write them as in the settings")
    if len(given) > MOST_STEPS:
        raise ValueError(f"{len(given):,} steps are over the limit of {MOST_STEPS}; join some")
    return tuple(_read_step(place, step) for place, step in enumerate(given, 1))


def keys_for(route: Sequence[str], name: str, product: Product) -> list[str]:
    """The steps of `read_route`, completed with the product's family and its cost of waiting."""
    steps = [*map(own_step, route)]
    try:
        check_route(steps, product.holding_cost)
    except BadKey as error:
        raise ValueError(f"{dotted(error.path)}: {error}") from None
    keys = []
    for step, cost in zip(steps, waiting_costs(steps, product.holding_cost), strict=True):
        shared = product.family if len(steps) == 1 else None
        family = step.family or shared or operation_key(product.family or name, step.step)
        keys.append(_text(step, waiting_cost=cost, **{} if step.outside else {"family": family}))
    return keys


def allowing(key: str, machine: str, like: str) -> str:
    """The same step, which this machine may do too, with the times that it has on `like`."""
    stated = json.loads(key)
    if like not in stated.get("machines", ()) or machine in stated["machines"]:
        return key
    stated["machines"].append(machine)
    if like in stated.get("on", ()):
        stated["on"][machine] = stated["on"][like]
    return _text(Step.model_validate(stated))


def is_own_step(key: str) -> bool:
    return key.startswith('{"')


@lru_cache(maxsize=16_384)
def own_step(key: str) -> Step:
    step = Step.model_validate(json.loads(key))
    step._key = f"route: in step {shown(step.step)}"
    return step


def _read_step(place: int, given: object) -> str:
    if not isinstance(given, dict):
        raise ValueError(f"step {place} is {shown(given)}; write an object, as in the settings")
    if len(json.dumps(given)) > _LONGEST_STEP:
        raise ValueError(f"step {place} is over {_LONGEST_STEP:,} characters long; shorten it")
    if _names_a_file(given):
        raise ValueError(f"step {place} names a history file; send a distribution's figures")
    try:
        step = Step.model_validate(given)
    except ValidationError as error:
        problems = str(explained(error, {})).replace("\n", ". ")
        raise ValueError(f"in step {place}, {problems}") from None
    step._key = f"step {place}"
    step.check_times()
    return _text(step)


def _names_a_file(table: Mapping[str, object]) -> bool:
    """A sender must not be able to make the agent read files."""
    kind = str(table.get("distribution")).strip().lower()
    return kind == "history" or any(
        _names_a_file(it) for it in table.values() if isinstance(it, dict)
    )


def _text(step: Step, **more: object) -> str:
    stated = step.model_dump(mode="json", exclude_unset=True)
    return json.dumps(stated | more, sort_keys=True, separators=(",", ":"))
