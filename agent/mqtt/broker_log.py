"""What the built-in broker holds against its clients, passed on to the agent's log.

MQTT 3.1.1 cannot tell a client why it was cut off or ignored, so it would try again for ever.
"""

import logging
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from agent.wording import printable
from config.broker import MAX_PAYLOAD

log = logging.getLogger(__name__)

_COMPLAINT = re.compile(r'\[ERR\] (?P<host>\S+):\d+ - mid:\d+ - "(?P<client>.*?)" - (?P<text>.*)')
_EXPLAINED = {
    r"maximum payload exceeded: (\d+)": "was cut off for a message of {} bytes; with its topic it "
    f"may have {MAX_PAYLOAD // 2**20} MiB at most",
    r"character not supported": "was cut off for its topic; leave out spaces and control codes",
    r"Publish Violation.*Subject (.*)": "may not publish on {}; see what its account may do",
}
_PERIOD_S, _LINES_A_PERIOD, _LONGEST = 60, 20, 200


class BrokerLog:
    def __init__(self, file: Path, clock: Callable[[], float] = time.monotonic) -> None:
        self._file, self._clock = file, clock
        self._read = file.stat().st_size if file.exists() else 0
        self._said: set[tuple[str, str, str]] = set()
        self._period_began, self._unsaid = clock(), 0

    def pass_on(self) -> None:
        """Each client's each fault once a minute, and only so many of them."""
        if self._clock() - self._period_began >= _PERIOD_S:
            if self._unsaid:
                log.warning("%d more faults of clients are in %s", self._unsaid, self._file)
            self._said, self._period_began, self._unsaid = set(), self._clock(), 0
        for complaint in _COMPLAINT.finditer(self._news()):
            for pattern, words in _EXPLAINED.items():
                if found := re.search(pattern, complaint["text"]):
                    details = map(_topic, found.groups())
                    self._say(complaint["host"], complaint["client"], words, *details)

    def _say(self, host: str, client: str, words: str, *details: str) -> None:
        if (host, client, words) in self._said or len(self._said) >= _LINES_A_PERIOD:
            self._unsaid += 1
            return
        self._said.add((host, client, words))
        name, *facts = (printable(text[:_LONGEST]) for text in (client, *details))
        log.warning('built-in broker: client "%s" at %s %s', name, host, words.format(*facts))

    def _news(self) -> str:
        """The whole lines since the last look."""
        with suppress(OSError):
            if (size := self._file.stat().st_size) != self._read:
                self._read = self._read if size > self._read else 0  # it began a new file
                with self._file.open("rb") as file:
                    file.seek(self._read)
                    lines, end, _ = file.read().rpartition(b"\n")
                self._read += len(lines + end)
                return lines.decode(errors="replace")
        return ""


def _topic(subject: str) -> str:
    """A NATS subject in MQTT's spelling."""
    return "/".join("" if it == "/" else it.replace("//", ".") for it in subject.split("."))
