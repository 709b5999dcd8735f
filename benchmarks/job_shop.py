"""Are promises kept in a job shop, and what is saved against releasing every order at once?

Run with `python -m benchmarks.job_shop [LOAD ...]`. Six machines on two calendars make five
products on crossing routes: two lathes work in parallel, one route comes back to the mill, and one
goes out to a supplier. Orders of one job come at random. An hour costs 1 early, 5 late and 0.1
quoted, and the default between steps.

The settings give gamma times and set-ups, and no more. The real times are lognormal, scatter more,
and have means up to 15% off. There is handling and scrap, and machines stop for lognormal lengths,
also while idle. The rivals know the true means, and are tuned on another, longer stream.
"""

import argparse
from dataclasses import replace
from typing import Any

from agent.cli.simulate.figures import cost_within, share_within
from agent.simulation import intervals
from agent.simulation.comparison import LEARNING
from agent.simulation.script import Demand
from agent.simulation.trial import Trial
from agent.simulation.truth import Plant, Times
from benchmarks.streams import HOUR, MINUTE, points
from config import Settings
from solver import Processing

CALENDARS = {
    "days": {"timezone": "UTC", "hours": {"mon-fri": ["07:00-17:00"]}},
    "two-shift": {"timezone": "UTC", "hours": {"mon-fri": ["06:00-22:00"]}},
}
MACHINES = dict.fromkeys(["lathe-1", "lathe-2", "mill", "grinder"], "two-shift")
MACHINES |= dict.fromkeys(["saw", "drill"], "days")
WHERE = {"turn": ["lathe-1", "lathe-2"], "grind": ["grinder"], "slot": ["mill"], "harden": None}
ROUTES = {  # the minutes of each step as the settings have them, and as they really are
    "shaft": {"saw": (50, 55), "turn": (170, 160), "grind": (100, 110)},
    "gear": {"turn": (140, 155), "mill": (80, 75), "harden": (900, 960), "grind": (90, 90)},
    "housing": {"mill": (70, 80), "drill": (80, 70), "turn": (120, 125), "slot": (30, 30)},
    "plate": {"grind": (80, 70), "drill": (50, 55), "saw": (60, 60)},
    "flange": {"saw": (60, 55), "turn": (90, 100), "drill": (45, 50), "mill": (50, 45)},
}
SET_UPS = {"turn": 25, "mill": 15}
SCRAP = {"turn": 0.03, "grind": 0.02}
STOP = {"distribution": "lognormal", "mean": 1.5 * HOUR, "sd": 2 * HOUR}
ROUGH = {
    "handling": {"distribution": "exponential", "mean": "4min"},
    "stops": {"every": "30h", "lasting": STOP["mean"]},
}
TOLERANCE = 0.04


def shop(*, real: bool) -> Settings:
    shape, spread = ("lognormal", 0.4) if real else ("gamma", 0.3)

    def time(minutes: float) -> dict[str, Any]:
        return {"distribution": shape, "mean": minutes * MINUTE, "sd": spread * minutes * MINUTE}

    def step(name: str, minutes: tuple[int, int]) -> dict[str, Any]:
        where = WHERE.get(name, [name])
        return (
            {"step": name, "processing": time(minutes[real]), "scrap": SCRAP.get(name, 0) * real}
            | ({"machines": where} if where else {"outside": True})
            | ({"setup": time(SET_UPS[name])} if name in SET_UPS else {})
        )

    costs, floor = {"holding_cost": 1, "tardiness_cost": 5}, ROUGH if real else {}
    return Settings.model_validate(
        {
            "calendars": CALENDARS,
            "machines": {name: {"calendar": hours, **floor} for name, hours in MACHINES.items()},
            "products": {
                name: {"route": [step(*each) for each in route.items()], **costs}
                for name, route in ROUTES.items()
            },
        }
    )


def trial_at(load: float, orders: int, seed: int) -> Trial:
    plant, lasting = Plant.of(shop(real=True)), Times.of(Processing.from_dict(STOP))
    stops = {name: each._replace(lasting=lasting) for name, each in plant.stops.items()}
    return Trial(shop(real=False), replace(plant, stops=stops), Demand(load, 1, orders), seed)


def measure(trial: Trial) -> bool:
    """Prints its rows. True if promises were kept, at less cost than with fixed allowances."""
    outcomes = trial.outcomes()
    agent, figures = outcomes["agent"], trial.figures(outcomes)
    loads = figures["loads"].values()
    gap = intervals.mean([(agent.on_time - agent.promised)[figures["learning_jobs"] :]])
    for rule in figures["rules"]:
        own = rule["rule"] == "agent"
        cells = [
            f"{min(loads):.0%} to {max(loads):.0%}",
            rule["rule"],
            f"{figures['promised_on_time']:.1%}" if own else "",
            share_within(rule["on_time"], rule["on_time_margin"]),
            points(gap) if own else "",
            f"{rule['mean_quote_s'] / HOUR:.1f} h",
            cost_within(rule["cost"], rule["cost_margin"]),
            "" if own else share_within(rule["saving"], rule["saving_margin"]),
        ]
        print("| " + " | ".join(cells) + " |", flush=True)
    return abs(gap.value) <= TOLERANCE and figures["rules"][-1]["saving"] > 0


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("loads", nargs="*", type=float, default=[0.5, 0.8], metavar="LOAD")
    parser.add_argument("--orders", type=int, default=1600, help="at each load (%(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="(%(default)s)")
    asked = parser.parse_args()
    headers = ["loads", "rule", "promised", "on time", "gap", "mean quote", "cost a job", "saving"]
    print("| " + " | ".join(headers) + " |\n" + "|---" * len(headers) + "|")
    met = [
        measure(trial_at(load, asked.orders, 100 * asked.seed + round(100 * load)))
        for load in asked.loads
    ]
    print(f"\n± spans a 95% confidence interval. Up to {LEARNING} first jobs are left out.")
    if not all(met):
        raise SystemExit("promises were off by over 4 points, or nothing was saved")


if __name__ == "__main__":
    main()
