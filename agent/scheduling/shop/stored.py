"""Models and floors hold the solver's times in a decision, and their descriptions in storage."""

from solver import Processing
from storage.records import Floor, Model, Values

_TIMES = ("handling", "stop")


def model_of(stored: Model[Values]) -> Model[Processing]:
    return Model.of({**stored, "processing": Processing.from_dict(stored.processing)})


def floor_of(stored: Floor[Values]) -> Floor[Processing]:
    times = {name: Processing.from_dict(stored[name]) for name in _TIMES if stored[name]}
    return Floor.of({**stored, **times})


def stored_floor(floor: Floor[Processing]) -> Floor[Values]:
    return Floor.of({**floor, **{name: floor[name].to_dict() for name in _TIMES if floor[name]}})
