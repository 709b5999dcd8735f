"""The demo's settings, and what happens in it. Jobs take seconds, so hourly costs are large."""

import socket
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

from config import Settings
from config.connections import sqlite_url


class ScriptedOrder(NamedTuple):
    after: float  # seconds since the event before it in the script
    headline: str
    batch: dict[str, Any]
    wanted_in: float | None = None


class ScriptedStop(NamedTuple):
    """A stop of whichever machine the agent has named in its quote for this job."""

    after: float
    job_id: str
    seconds: float


SCRIPT: list[ScriptedOrder | ScriptedStop] = [
    ScriptedOrder(
        0,
        "Five gears are ordered. Each is sawn, turned on either lathe, and ground:",
        {"batch_id": "G", "product": "gear", "jobs": 5},
    ),
    ScriptedOrder(
        0.5,
        "A rush order comes in, and its quote says which promises it puts at risk:",
        {"batch_id": "R", "product": "gear", "jobs": 1, "rush": True},
    ),
    ScriptedOrder(
        10,
        "A customer wants two shafts in 14 seconds. That can be met, so they wait:",
        {"batch_id": "S", "product": "shaft", "jobs": 2},
        wanted_in=14,
    ),
    ScriptedStop(3, "S-1", 15),
]


def free_addresses() -> dict[str, Any]:
    """The settings that put the broker and the board on free ports."""
    with ExitStack() as stack:
        return {
            table: {"listen": f"127.0.0.1:{listener.getsockname()[1]}"}
            for table in ("mqtt", "http")
            for listener in [stack.enter_context(socket.create_server(("127.0.0.1", 0)))]
        }


def demo_settings(folder: Path) -> Settings:
    def step(name: str, seconds: float, *machines: str) -> dict[str, Any]:
        time = {"distribution": "gamma", "mean": seconds, "sd": seconds / 3}
        return {"step": name, "machines": machines, "processing": time}

    saw, grind = step("saw", 1, "saw-1"), step("grind", 1.3, "grinder-1")
    turn = step("turn", 2.4, "lathe-4", "lathe-5")
    terms = {"holding_cost": 3600, "tardiness_cost": 36000, "learn": False}
    floor = {"handling": 0.05, "stops": {"every": 60, "lasting": 1}, "learn": False}
    return Settings.model_validate(
        {
            "folder": folder,
            **free_addresses(),
            "storage": {"url": sqlite_url(folder / "demo.db")},
            "machines": dict.fromkeys(["saw-1", "lathe-4", "lathe-5", "grinder-1"], floor),
            "products": {
                "gear": {"route": [saw, turn, grind], **terms},
                "shaft": {"route": [turn], **terms},
            },
        }
    )
