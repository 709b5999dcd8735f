"""The plan that `duetime import` has made for orders that routes concern.

A long list has thousands of steps, so each is an array, with its times in seconds from the `at` of
its message.
"""

from typing import Annotated, NamedTuple

from pydantic import Field

from agent.messages.fields import Id

_YEARS_S = 100 * 366 * 86400

Seconds = Annotated[float, Field(gt=-_YEARS_S, lt=_YEARS_S)]
Chance = Annotated[float, Field(ge=0, le=1)]
Cost = Annotated[float, Field(allow_inf_nan=False)]


class PlannedStep(NamedTuple):
    machine: Id
    planned_lead_s: Seconds
    expected_start: Seconds
    expected_end: Seconds
    expected_s: Annotated[list[Seconds], Field(min_length=2, max_length=6)] | None
    setup_s: Seconds | None
    choices: dict[Id, Cost]


class PlannedJob(NamedTuple):
    job_id: Id
    pinned_to: Id | None  # the machine that its row named
    due: Seconds | None  # None for the date that was wanted
    price: Annotated[Cost, Field(gt=0)]  # of an hour late
    on_time: Chance
    wanted_on_time: Chance | None
    earliness: Cost
    tardiness: Cost
    quoting: Cost
    expected_cost: Cost
    steps: list[PlannedStep]
