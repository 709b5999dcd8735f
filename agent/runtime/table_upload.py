"""Putting a planner's product table in place of the one that the settings name."""

import logging
import threading
from collections.abc import Callable
from hashlib import sha256
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryDirectory
from typing import NamedTuple

from agent.files import write_whole
from agent.runtime.limited import ReaderStopped, run_limited
from agent.runtime.reloading import read_times
from config import Settings, SettingsError, load_settings

_replacing = threading.Lock()


class Reading(NamedTuple):
    """The settings as they would be with the new table, and what its reader has remarked on."""

    settings: Settings
    notes: list[str]


def table_of(settings: Settings) -> Path:
    if settings.product_table and settings.product_table.file:
        return settings.product_table.file
    raise SettingsError(
        "The settings name no product table, so there is none to replace. Whoever installed "
        'duetime can add one: save it beside the settings file, and write file = "parts.csv" under '
        "[product_table]."
    )


def content_of(table: Path) -> bytes:
    try:
        return table.read_bytes()
    except OSError as error:
        raise SettingsError(f"{table} cannot be read ({error.strerror}); put it back") from None


def version_of(table: Path) -> str:
    """Changes whenever the table does."""
    return sha256(content_of(table)).hexdigest()


def suffix_of(table: Path, raw: bytes) -> str:
    """What the table's name should end in. The agent goes by the content, but Excel does not."""
    own = {b"PK\x03\x04": (".xlsx", ".xlsm", ".xlsb", ".ods"), b"\xd0\xcf\x11\xe0": (".xls",)}
    usual = own.get(raw[:4], (".csv", ".tsv", ".txt"))
    return table.suffix if table.suffix.lower() in usual else usual[0]


def read_with(file: Path, table: Path, raw: bytes) -> Reading:
    """The settings `file`, read as if `table` held these bytes. Raises SettingsError."""
    with TemporaryDirectory() as folder:
        (copy := Path(folder, table.name)).write_bytes(raw)
        try:
            return run_limited(_read, file, copy)
        except ReaderStopped as error:
            raise SettingsError(f"{table.name}: {error}") from None


def check_writable(table: Path) -> None:
    """By trying, since permissions do not show a file system that is mounted read-only."""
    try:
        NamedTemporaryFile(dir=table.resolve().parent).close()
    except OSError as error:
        raise _unwritable(table, error) from None


def replace_table(table: Path, raw: bytes, version: str, reload: Callable[[], object]) -> None:
    """Unless the table has changed since that `version`. On SettingsError it is as it was."""
    with _replacing:
        if version_of(table) != version:
            raise SettingsError(
                f"{table.name} has changed since the preview; choose your file again, to see what "
                "it would change now"
            )
        real = table.resolve()  # a link stays a link
        earlier = real.with_name(f"{real.stem}.previous{real.suffix}")
        try:
            write_whole(earlier, was := real.read_bytes(), like=real)
            write_whole(real, raw)
        except OSError as error:
            raise _unwritable(table, error) from None
        try:
            reload()
        except SettingsError:
            write_whole(real, was)
            raise


def _read(file: Path, table: Path) -> Reading:
    """In the reader's own process."""
    logger, heard = logging.getLogger("config.product_table"), BufferingHandler(capacity=1000)
    logger.addHandler(heard)
    logger.propagate = False
    read_times(settings := load_settings(file, product_table=table))
    return Reading(settings, [record.getMessage() for record in heard.buffer])


def _unwritable(table: Path, error: OSError) -> SettingsError:
    return SettingsError(
        f"The agent cannot write to {table.resolve().parent} ({error.strerror}), so the table "
        "stays as it is. Whoever installed duetime can move the table to a folder that the agent "
        "may write to, and name it there under [product_table]."
    )
