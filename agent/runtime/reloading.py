"""What an edit of the settings changes, and how much of that a running agent can follow."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, Field

from agent.runtime.limited import ReaderStopped, run_limited
from config import Product, Settings, SettingsError, load_settings
from config.errors import dotted

_AT_START = ("mqtt", "storage", "http", "log")
_WIRING = ("cell", "password", "signals")  # what the broker connections are made from
# These are higher than an upload's limits, because a history may have a million rows.
_READ_WITHIN_S = 120
_READ_WITHIN_MB = 2000


class Reloaded(BaseModel):
    """Keys of the settings file. Values are left out, since some are secret."""

    added: list[str] = []
    changed: list[str] = []
    removed: list[str] = []
    needs_restart: list[str] = Field([], description="Edited, but read only at start.")

    @classmethod
    def between(cls, old: Settings, new: Settings) -> Self:
        found = cls()
        for table in ("machines", "people", "products", "calendars"):
            before, after = getattr(old, table), getattr(new, table)
            found.added += [dotted((table, name)) for name in after if name not in before]
            found.removed += [dotted((table, name)) for name in before if name not in after]
            for name in (name for name in after if name in before):
                found.changed += _differing(before[name], after[name], table, name)
        for table in _AT_START:
            found.needs_restart += _differing(getattr(old, table), getattr(new, table), table)
        if old.erp and new.erp:
            found.changed += _differing(old.erp, new.erp, "erp")
        elif old.erp or new.erp:
            (found.added if new.erp else found.removed).append("erp")
        return found

    def lines(self) -> list[str]:
        headings = {
            "added": self.added,
            "changed": self.changed,
            "removed": self.removed,
            "not applied until the agent is restarted": self.needs_restart,
        }
        told = [f"{heading}: {', '.join(keys)}" for heading, keys in headings.items() if keys]
        return told or ["nothing has changed"]


def read_again(file: Path) -> Settings:
    """The settings with every table that they name, read where it cannot harm a running agent."""
    try:
        return run_limited(_read_all, file, seconds=_READ_WITHIN_S, megabytes=_READ_WITHIN_MB)
    except ReaderStopped as error:
        raise SettingsError(f"a product table or history that {file.name} names: {error}") from None


def read_times(settings: Settings) -> None:
    """Read the history files now, so that a bad one is refused before a batch needs it."""
    for product in settings.products.values():
        product.check_times()
        _ = product.costs
    for machine in settings.machines.values():
        _ = machine.handling_model


def _read_all(file: Path) -> Settings:
    read_times(settings := load_settings(file))
    return settings


def for_a_running_agent(old: Settings, new: Settings) -> Settings:
    return new.model_copy(update={table: getattr(old, table) for table in _AT_START})


def needs_new_connections(old: Settings, new: Settings) -> bool:
    return _wiring(old) != _wiring(new)


def _wiring(settings: Settings) -> dict[str, list[Any]]:
    return {
        name: [settings.calendar_of(name).zone, *(getattr(machine, key) for key in _WIRING)]
        for name, machine in settings.machines.items()
    }


def _differing(old: BaseModel, new: BaseModel, *path: str) -> Iterator[str]:
    for key in type(new).model_fields:
        if _value(old, key) != _value(new, key):
            yield dotted((*path, key))


def _value(table: BaseModel, key: str) -> object:
    """A history file may have changed under the same name."""
    if isinstance(table, Product) and key == "processing":
        return table.processing and table.model
    if isinstance(table, Product) and key == "route":
        return table.route, [step.model for step in table.steps.values()]
    return getattr(table, key)
