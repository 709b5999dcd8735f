"""The plants that the tests of the simulation play."""

from dataclasses import replace

from agent.simulation.truth import Plant
from config import Settings
from tests.support.job_shop import COSTS, shop_settings, step

CALENDARS = {
    "days": {"timezone": "Europe/Berlin", "hours": {"mon-fri": ["08:00-12:00", "13:00-16:00"]}}
}


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def one_machine(machine=None, names=("pin",), **product):
    product = {"processing": exponential(600), "learn": False, **COSTS, **product}
    return Settings.model_validate(
        {
            "machines": {"lathe": machine or {}},
            "products": dict.fromkeys(names, product),
            "calendars": CALENDARS,
        }
    )


def rough(*, reports=True, **machine):
    """One machine with handling that differs by shift, and with stops, scrap and set-ups."""
    machine |= {"handling": exponential(300), "stops": {"every": 3600, "lasting": 900}}
    settings = one_machine(machine, ("pin", "hub"), scrap=0.2, setup=exponential(200))
    return replace(Plant.of(settings, reports=reports), shift=lambda at: 1 + at // 7200 % 2)


CLEAN, ROUGH = Plant.of(one_machine()), rough()
PINION = [
    step("turn", "lathe", setup="5min", scrap=0.3),
    step("harden", minutes=240, scrap=0.3),
    step("grind", "grinder"),
]
ROUTED = Plant.of(
    shop_settings(
        machines={
            "lathe": {"calendar": "days", "handling": "1min"},
            "grinder": {"stops": {"every": "2h", "lasting": "10min"}},
        },
        products={"pinion": COSTS | {"route": PINION}},
        calendars=CALENDARS,
    )
)
