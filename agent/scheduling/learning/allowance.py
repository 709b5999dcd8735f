"""What a machine's first jobs show of the need for an allowance."""

from collections.abc import Sequence

import numpy as np

from agent.scheduling.learning.floor import handling_of
from agent.scheduling.learning.lots import setting_of
from agent.scheduling.shop import Machine
from agent.scheduling.times import cutting_mean
from config import Settings
from solver.estimate.allowance import ALLOWANCE
from solver.estimate.delays import stands_out
from solver.estimate.lots import lot_time
from solver.learning import is_suspect
from storage.records import Run


def relearn(machine: Machine, settings: Settings, runs: Sequence[Run]) -> float | None:
    """The allowance after these runs, or None if there is to be none."""
    entry = settings.machines[machine.name]
    if not entry.learn:
        return entry.allowance or None
    runs = [run for run in runs if run.sample != "excluded"]
    if len(runs) >= ALLOWANCE.jobs:
        return None
    usual = [cutting_mean(machine, run.product, run.quantity, bool(run.set_up)) for run in runs]
    handling = lost = 0.0
    if runs and not _is_described(machine.name, settings):
        calendar = machine.calendar_in(settings)
        handling = sum(handling_of(run, calendar) or 0 for run in runs)
        lost = _lost(machine, settings, runs, usual)
    return ALLOWANCE.after(len(runs), sum(usual), handling, lost, entry.allowance) or None


def _is_described(name: str, settings: Settings) -> bool:
    """Whether the settings give the machine's delays, or fix the time of anything that it makes."""
    entry, operations = settings.machines[name], settings.operations.values()
    fixed = (operation.allows(name) for operation in operations if not operation.learn)
    return bool(entry.handling or entry.stops) or any(fixed)


def _lost(
    machine: Machine, settings: Settings, runs: Sequence[Run], usual: Sequence[float]
) -> float:
    """The seconds lost to stops and scrap that no setting foresaw.

    A steady pace that differs from the setting is no delay: `mean_error` allows for that.
    """
    lost = 0.0
    took = [run.duration_s or time for run, time in zip(runs, usual, strict=True)]
    for run, time, is_long in zip(runs, usual, stands_out(np.divide(took, usual)), strict=True):
        lost += sum(run.stops_s or ())
        if (operation := settings.operations.get(run.product)) is None:
            continue
        made = operation.made_on(machine.name)
        lost += 0 if made.scrap else run.scraps * time
        if is_long and run.duration_s:  # it may hold a stop that nobody reported
            pieces = machine.timed_pieces(run.quantity)
            foreseen = lot_time(setting_of(made), pieces, bool(run.set_up), alone=True)
            lost += max(run.duration_s - time, 0) * is_suspect(foreseen, run.duration_s)
    return lost
