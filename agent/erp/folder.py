"""The link through files, which any ERP can use."""

import os
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from agent.audit.open_jobs import exported, format_of
from agent.clock import SYSTEM
from agent.erp.errors import LinkError, Stopped
from agent.erp.source import Send, Source
from agent.files import write_whole
from agent.importing.order_lists import OrderList, OrderOptions, read_order_list
from agent.runtime.limited import ReaderStopped, run_limited
from agent.wording import span
from config.erp import Erp
from config.errors import explained

_TEXT = (".csv", ".tsv", ".txt")
_SHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
_LOOK_EVERY_S = 0.1


class Edition(NamedTuple):
    """Enough about a file to tell whether it has been written to or replaced."""

    file: Path
    size: int
    modified: int
    inode: int


class Folder(Source):
    _last_line: dict[str, object]

    def read(self) -> OrderList:
        """A file that changes while it is being read is waited for again."""
        options, deadline = _options_of(self._erp), SYSTEM.steady() + self._erp.timeout
        while True:
            edition = self._settled(deadline)
            try:
                return self._read(edition, options)
            except ValueError:
                if _newest_list(self._erp) == edition:
                    raise

    def accept(self, send: Send) -> None:
        self.keep("last line", self._last_line)

    def write_back(self, *, only_count: bool) -> None:
        file, jobs = self._erp.dates_file, self._open_jobs()
        try:
            content = exported(jobs, format_of(file), self._settings)
            if file.is_file() and file.read_bytes() == content:
                return
            if not only_count:
                file.parent.mkdir(parents=True, exist_ok=True)
                write_whole(file, content)
        except (OSError, ValueError) as error:
            reason = error.strerror if isinstance(error, OSError) else error
            raise LinkError(f"erp.dates: cannot write {file}: {reason}") from None
        self.written = len(jobs)

    def _settled(self, deadline: float) -> Edition:
        """The file's own time cannot tell, for a copy keeps it and a server's clock may be off."""
        erp, accepted = self._erp, self.recall("last line").get("edition")
        seen, since = _newest_list(erp), SYSTEM.steady()
        while str(seen) != accepted and SYSTEM.steady() < since + erp.settle:
            if self._stopping.wait(_LOOK_EVERY_S):
                raise Stopped
            if (now := _newest_list(erp)) != seen:
                seen, since = now, SYSTEM.steady()
            if since > deadline:
                break
        if since > deadline:
            raise LinkError(
                f"erp.orders: {erp.orders} was still being written after {span(erp.timeout)}; "
                "have the ERP write it under another name first, or raise erp.timeout"
            )
        if seen is None:
            raise LinkError(f"erp.orders: there is no list at {erp.orders}; have the ERP write it")
        return seen

    def _read(self, edition: Edition, options: OrderOptions) -> OrderList:
        file = edition.file
        self._check_its_last_line(edition)
        try:
            how = file, file.name, self._settings, options, True
            orders = run_limited(read_order_list, *how, seconds=self._erp.timeout)
        except ReaderStopped as error:
            raise LinkError(f"{file.name}: {error}") from None
        if _newest_list(self._erp) != edition:
            raise LinkError(f"{file.name} changed while it was read")
        self.edition = str(edition)
        return orders

    def _check_its_last_line(self, edition: Edition) -> None:
        """A row that was cut off may still look like one, with 12 pieces in place of 120.

        Some programs never end their last line, so only a change of habit counts.
        """
        is_ended = None
        if edition.file.suffix.lower() in _TEXT and edition.size:
            try:
                with edition.file.open("rb") as file:
                    file.seek(-min(edition.size, 2), os.SEEK_END)  # UTF-16 has two bytes for it
                    is_ended = file.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
            except OSError as error:
                raise LinkError(
                    f"erp.orders: cannot read {edition.file}: {error.strerror}"
                ) from None
        was_ended = self.recall("last line").get("ended")
        if was_ended and is_ended is False and not self._confirmed:
            raise LinkError(
                f"{edition.file.name} stops within a line, unlike the last list, so it may be cut "
                "off; have it written again, or if it is whole run `duetime sync --yes --confirm`"
            )
        self._last_line = {"edition": str(edition), "ended": is_ended}


def _options_of(erp: Erp) -> OrderOptions:
    try:
        return OrderOptions.model_validate(erp.options)
    except ValidationError as error:
        raise LinkError(f"erp.options.{explained(error, {})}") from None


def _newest_list(erp: Erp) -> Edition | None:
    """In a folder, hidden files and those of Excel's own are passed over, and so are the dates."""
    assert erp.orders
    try:
        files = [erp.orders]
        if erp.orders.is_dir():
            lists = (it for it in erp.orders.iterdir() if it.suffix.lower() in (*_TEXT, *_SHEETS))
            dates = erp.dates_file.resolve()
            files = [it for it in lists if it.name[0] not in ".~" and it.resolve() != dates]
        found = [Edition(it, (s := it.stat()).st_size, s.st_mtime_ns, s.st_ino) for it in files]
    except FileNotFoundError:  # an ERP may remove the old list before it writes the new
        return None
    except OSError as error:
        raise LinkError(f"erp.orders: cannot read {erp.orders}: {error.strerror}") from None
    return max(found, key=lambda it: (it.modified, it.file), default=None)
