"""The compiled part of the engine.

rows                       the arrays that all of it works on
rule                       what a free machine starts: read this first
bookings                   latest starts, and each machine's book loaded backwards
starts, people             which machine goes first, and who attends to it
preparation, dispatching   from the model's rows to a state, and the rule applied to it once
simulation                 the rule applied until orders are complete, with `runs`, `draws`,
                           `arrivals` and `accounts`
queues, timers, calendars  the lists and clocks under both
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solver.shop.kernel.dispatching import release_times, start_all
    from solver.shop.kernel.preparation import enqueue, prepare
    from solver.shop.kernel.simulation import simulate

__all__ = ["enqueue", "prepare", "release_times", "simulate", "start_all"]

_HOMES = {
    "prepare": "preparation",
    "enqueue": "preparation",
    "start_all": "dispatching",
    "release_times": "dispatching",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    """Numba is loaded at the first call, so a program that makes none does not wait for it."""
    if name not in _HOMES:
        raise AttributeError(name)
    globals()[name] = found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return found
