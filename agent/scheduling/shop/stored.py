"""Models and floors hold the solver's times in a decision, and their descriptions in storage."""

from functools import lru_cache

from config.own_routes import own_step
from solver import Processing
from storage.records import Floor, Model, Values

_TIMES = ("handling", "stop")


def model_of(stored: Model[Values]) -> Model[Processing]:
    return Model.of({**stored, "processing": Processing.from_dict(stored.processing)})


@lru_cache(maxsize=16_384)
def own_model(key: str, machine: str) -> Model[Processing]:
    """That of a step in an order's own route. It is used once, so nothing is learned or stored."""
    step = own_step(key)
    made = step.made_on(machine)
    lots = made.lots.to_dict() if made.lots else None
    return Model(step.step, 0, 0, made.model, 0, "", 0, made.scrap, lots=lots, family=step.family)


def stored_model(model: Model[Processing]) -> Model[Values]:
    return Model.of({**model, "processing": model.processing.to_dict()})


def floor_of(stored: Floor[Values]) -> Floor[Processing]:
    times = {name: Processing.from_dict(stored[name]) for name in _TIMES if stored[name]}
    return Floor.of({**stored, **times})


def stored_floor(floor: Floor[Processing]) -> Floor[Values]:
    return Floor.of({**floor, **{name: floor[name].to_dict() for name in _TIMES if floor[name]}})
