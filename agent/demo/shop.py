"""The demo's settings. Jobs take seconds, so the costs per hour are large."""

import socket
from contextlib import ExitStack
from pathlib import Path

from config import Settings

SHOWN = "lathe-4"
PRODUCTS = {"lathe-4": "shaft", "mill-2": "housing", "grinder-1": "housing", "bench-7": "housing"}
BY_HAND = "bench-7"  # has no controller, so that there is a machine to work from the board


def demo_settings(folder: Path, *, several: bool) -> Settings:
    mqtt, http = _free_addresses(2)
    costs = {"holding_cost": 3600, "tardiness_cost": 18000, "quote_cost": {"linear": 1800}}
    shaft = {"distribution": "gamma", "mean": "1.5s", "sd": "0.6s"}
    housing = {"distribution": "lognormal", "mean": "20s", "sd": "7s"}
    return Settings.model_validate(
        {
            "folder": folder,
            "mqtt": {"listen": mqtt},
            "http": {"listen": http},
            "storage": {"url": f"sqlite:///{folder / 'duetime.db'}"},
            "machines": {name: {} for name in (PRODUCTS if several else [SHOWN])},
            "products": {
                "shaft": {"processing": shaft, "acceptable": "10s", "learn": False, **costs},
                "housing": {"processing": housing, "acceptable": "2min", **costs},
            },
        }
    )


def _free_addresses(number: int) -> list[str]:
    with ExitStack() as stack:
        listeners = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(number)
        ]
        return [f"127.0.0.1:{listener.getsockname()[1]}" for listener in listeners]
