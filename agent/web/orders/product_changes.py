"""What differs between two sets of products, in a planner's words."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pydantic import BaseModel

from agent.wording import span
from config import Product
from config.processing import Distribution

_LABELS = {
    "processing": "time a piece",
    "setup": "set-up",
    "per_lot": "time a lot",
    "per_cycle": "pieces a cycle",
    "outside": "at a supplier",
    "tardiness_cost": "cost of an hour late",
    "holding_cost": "cost of an hour early",
    "min_on_time": "least chance",
    "transfer": "transfer lot",
}
_STEPS = "steps"
_DURATIONS = "acceptable", "wait_after"


class Difference(NamedTuple):
    what: str
    before: str
    after: str


class ProductChanges(NamedTuple):
    added: list[str]
    removed: list[str]
    changed: dict[str, list[Difference]]

    @property
    def rerouted(self) -> list[str]:
        return [name for name, own in self.changed.items() if any(it.what == _STEPS for it in own)]


def between(old: Mapping[str, Product], new: Mapping[str, Product]) -> ProductChanges:
    both = [name for name in new if name in old]
    changed = {name: found for name in both if (found := list(_differences(old[name], new[name])))}
    added, removed = [it for it in new if it not in old], [it for it in old if it not in new]
    return ProductChanges(added, removed, changed)


def _differences(old: Product, new: Product) -> Iterator[Difference]:
    yield from _of_fields(old, new, "")
    before, after = ({step.step: step for step in it.route} for it in (old, new))
    if list(before) != list(after):
        yield Difference(_STEPS, *(", ".join(it) or "no route" for it in (before, after)))
    for name in (name for name in after if name in before):
        yield from _of_fields(before[name], after[name], f"{name}: ")


def _of_fields(old: BaseModel, new: BaseModel, where: str) -> Iterator[Difference]:
    for key in (key for key in type(new).model_fields if key != "route"):
        values = getattr(old, key), getattr(new, key)
        if key == "quote_cost" and not any(key in it.model_fields_set for it in (old, new)):
            continue  # it only follows the cost of being early
        if _plain(values[0]) != _plain(values[1]):
            label = _LABELS.get(key, key.replace("_", " "))
            yield Difference(where + label, *(_in_words(key, it) for it in values))


def _plain(value: object) -> object:
    """Models that are alike may differ in what they have cached."""
    if isinstance(value, Mapping):
        return {key: _plain(it) for key, it in value.items()}
    return value.model_dump() if isinstance(value, BaseModel) else value


def _in_words(key: str, value: object) -> str:
    if isinstance(value, Distribution):
        time = value.build()
        shape = f" ({value.distribution})" * (value.distribution not in ("gamma", "constant"))
        return span(time.mean) + f" ± {span(time.sd)}" * bool(time.sd) + shape
    if isinstance(value, BaseModel):
        value = {name: getattr(value, name) for name in sorted(value.model_fields_set)}
    if isinstance(value, Mapping):
        parts = (f"{_LABELS.get(name, name)} {_in_words(name, it)}" for name, it in value.items())
        return ", ".join(parts) or "none"
    if isinstance(value, tuple):
        return ", ".join(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return span(value) if key in _DURATIONS else f"{value:g}"
    return "none" if value is None else str(value)
