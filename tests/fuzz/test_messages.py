"""Sound messages get odd values. Each must be answered, and none may make the agent fail.

FUZZ_SHOPS=500 runs it for longer.
"""

import logging
import os
import random

import pytest

from agent.messages.incoming import KINDS
from tests.support.job_shop import MONDAY, JobShop

SHOPS = int(os.environ.get("FUZZ_SHOPS", 2))
OWN_ROUTE = [{"step": "turn", "machines": ["lathe"], "processing": "10min"}]
SOUND = {
    "batch": {"batch_id": "N", "product": "gear", "quantity": 3},
    "progress": {"job_id": "G", "quantity": 1},
    "move": {"job_id": "G", "step": "mill", "to": "mill-2"},
    "amend": {"job_id": "G", "quantity": 5},
    "hours": {"machines": ["lathe"], "from": "2026-03-03", "until": "2026-03-04", "open": False},
    "split": {"job_id": "G", "quantity": 2},
    "pin": {"job_id": "G", "next": True},
    **{kind: {} for kind in ("down", "up", "undo")},
}
NAMES = ["G", "S", "B-G", "lathe", "mill-1", "turn", "grind", "shaft", "", "x" * 128, "é/#+", 7]
NUMBERS = [0, 1, 2, 4, 5, -1, 0.5, 10**7, 2**63, 1e308, "3"]
TIMES = [MONDAY + away for away in (-4e7, -60, 0, 0.001, 60, 3e7, 1.5e8)]
TIMES += [0, 1e30, "2026-03-02", "2031-01-01", "0001-01-01", "9999-12-31", "9999-12-31T23:59:59Z"]
FLAGS = [True, False]
ANY = [*NAMES, *NUMBERS, *TIMES, *FLAGS, None, [], {}, ["G"], ["G", "G"], [{}], [None], OWN_ROUTE]
FITTING = {
    **dict.fromkeys(["at", "until", "from", "wanted_at", "ready_at", "estimate"], TIMES),
    **dict.fromkeys(["quantity", "scrap", "made", "jobs", "undoes"], NUMBERS),
    **dict.fromkeys(["firm", "rush", "all", "short", "scrapped", "open", "off", "started"], FLAGS),
}


def odd_message(chance):
    kind = chance.choice(sorted(KINDS))
    fields = dict(SOUND.get(kind, {"job_id": chance.choice("GS")}))
    names = [field.alias or name for name, field in KINDS[kind].model_fields.items()]
    for name in chance.sample(names, chance.randint(0, 2)):
        fields[name] = chance.choice(chance.choice([ANY, *[FITTING.get(name, NAMES)] * 3]))
    return chance.choice(["lathe", "lathe", "mill-1", "_plant"]), kind, fields


@pytest.mark.parametrize("seed", range(SHOPS))
def test_a_message_with_odd_values_is_answered_without_a_fault(seed, tmp_path, caplog):
    chance = random.Random(seed)
    with JobShop(tmp_path) as shop:
        shop.order("G", quantity=4)
        shop.order("S", "shaft", to="lathe")
        for _ in range(40):
            machine, kind, fields = odd_message(chance)
            print(machine, kind, fields)
            assert shop.ask(machine, kind, **fields).reply.status
            shop.wait(chance.choice([0, 0, 300]))
            assert not [it for it in caplog.records if it.levelno >= logging.ERROR]
