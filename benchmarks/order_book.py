"""A job shop with a book of routed orders, for the board's benchmark and its pictures.

Every machine is linked to every other by routes and people, so all are forecast as one.
`python -m benchmarks.order_book 200 FOLDER` writes the settings and the database, and
`duetime run --config FOLDER/duetime.toml` then serves them.
"""

import argparse
import math
import time
from datetime import UTC, datetime
from pathlib import Path
from random import Random

from agent.simulation.runner import Runner
from benchmarks.shops import COSTS, CUSTOMERS, DAY, HOUR
from tests.support.agent import AgentProcess

CENTRES = {"saw": 1, "lathe": 2, "mill": 2, "oven": 1, "grinder": 1, "bench": 1}  # for each line
ROUTES = {  # each step's centre, or None for a supplier, and its minutes a piece or a load
    "shaft": {"cut": ("saw", 1), "turn": ("lathe", 6), "grind": ("grinder", 3)},
    "gear": {"turn": ("lathe", 4), "hob": ("mill", 7), "harden": ("oven", 240)},
    "housing": {"cut": ("saw", 2), "mill": ("mill", 9)},
    "pinion": {"turn": ("lathe", 4), "plate": (None, 1440), "grind": ("grinder", 2)},
    "pump": {"assemble": ("bench", 8)},
}
SKILLS = {
    "sawyer": ("early", "saw lathe"),
    "miller": ("early", "mill grinder"),
    "fitter": ("early", "bench grinder lathe"),
    "turner": ("early", "lathe mill"),
    "late-miller": ("late", "mill grinder"),
    "late-fitter": ("late", "saw lathe bench"),
    "late-turner": ("late", "lathe mill grinder"),
}
SHIFTS = {"two-shift": "06:00-22:00", "early": "06:00-14:00", "late": "14:00-22:00"}
ORDERS_A_LINE, ORDERS_A_DAY = 350, 3.6  # the second is for each line, and fills it


def tables_of(lines):
    def machines(centre, line):
        size = CENTRES[centre]
        return [f"{centre}-{line * size + n + 1}" for n in range(size)]

    def step(name, centre, minutes):
        time = {"distribution": "gamma", "mean": 60 * minutes, "sd": 12 * minutes}
        if centre is None:
            return {"step": name, "processing": time, "outside": True}
        able = [it for line in range(lines) for it in machines(centre, line)]
        lot = {} if centre == "oven" else {"setup": "30min", "lot_spread": 0.15}
        return {"step": name, "processing": time, "machines": able, **lot}

    own = {"oven": {"holds": {"lots": 3}}}
    return {
        "calendars": {
            name: {"timezone": "Europe/Berlin", "hours": {"mon-fri": [shift]}}
            for name, shift in SHIFTS.items()
        },
        "machines": {
            name: {"calendar": "two-shift", **own.get(centre, {})}
            for centre in CENTRES
            for line in range(lines)
            for name in machines(centre, line)
        },
        "people": {
            name + f"-{line + 1}" * bool(line): {
                "calendar": shift,
                "machines": [it for centre in centres.split() for it in machines(centre, line)],
            }
            for line in range(lines)
            for name, (shift, centres) in SKILLS.items()
        },
        "products": {
            part: {"route": [step(name, *it) for name, it in steps.items()], **COSTS}
            | ({"components": {"shaft": 1, "housing": 1}} if part == "pump" else {})
            for part, steps in ROUTES.items()
        },
    }


def write_book(folder, orders, *, seed=1):
    """Returns the agent, not yet started. After the quotes come a stop, an absence and a rush."""
    lines, dice, now = math.ceil(orders / ORDERS_A_LINE), Random(seed), time.time()
    agent = AgentProcess(folder, tables_of(lines))

    def day(days):
        return datetime.fromtimestamp(now + days * DAY, UTC).date().isoformat()

    batches = [
        {
            "batch_id": f"SO-{5000 + number}",
            "product": dice.choice(list(ROUTES)),
            "quantity": dice.choice([20, 30, 40, 60, 80]),
            "customer": dice.choice(CUSTOMERS),
            "wanted_at": day(3 + number / (ORDERS_A_DAY * lines) + dice.uniform(0, 3)),
        }
        for number in range(orders - 1)
    ]
    rush = {"batch_id": "SO-4999", "product": "shaft", "quantity": 120, "rush": True}
    away = {"people": ["late-miller"], "from": day(4), "until": day(4), "reason": "Training"}
    with Runner(agent.settings, agent.folder / "duetime.db", now - HOUR, learning=False) as runner:
        for machine, kind, fields in [
            ("saw-1", "import", {"file": "orders.csv", "orders": batches}),
            ("mill-2", "down", {"until": day(3) + " 12:00", "reason": "Spindle bearing"}),
            ("_plant", "hours", {"hours_id": "training", **away}),
            ("_plant", "batch", rush | {"customer": CUSTOMERS[0]}),
        ]:
            reply = runner.ask(machine, kind, **fields).reply
            assert reply.status == "ok", reply.error
            runner.wait(60)
    return agent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orders", type=int)
    parser.add_argument("folder", type=Path)
    asked = parser.parse_args()
    if (asked.folder / "duetime.db").exists():
        parser.error(f"{asked.folder} has a database already; name another folder")
    agent = write_book(asked.folder.resolve(), asked.orders)
    print(f"duetime run --config {agent.config}    # serves {agent.http}")


if __name__ == "__main__":
    main()
