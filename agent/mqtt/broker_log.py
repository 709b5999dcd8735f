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
from config.broker import LOG_FILE, MAX_PAYLOAD

log = logging.getLogger(__name__)

_COMPLAINT = re.compile(
    r'\[(?:ERR|WRN)\] (?P<host>\S+):\d+ - mid:\d+ - (?:"(?P<client>.*?)" - )?(?P<text>.*)'
)
_SESSION_KEY = re.compile(r"-[0-9a-f]{16}$")  # the secret end of the agent's own client id
# The first pattern that fits counts. Lines that only follow from another have no words.
_EXPLAINED = {
    r"^unable to connect|PUBREL|pubrel|^invalid topic": None,
    r"maximum payload exceeded: (\d+)": "was cut off for a message of {} bytes; with its topic it "
    f"may have {MAX_PAYLOAD // 2**20} MiB at most",
    r"^Publish Violation.*Subject (.*)": "may not publish on {}; see what its account may do",
    r'^Subscription Violation.*Subject ""': "was refused a subscription; leave spaces and control "
    "codes out of its topic",
    r"^Subscription Violation.*Subject (.*), SID": "may not subscribe to {}; an account may read "
    "only its own machines' topics, so subscribe to each machine by name",
    r"^invalid character in client ID": "was refused for its client id; use only letters, digits, "
    '"-" and "_"',
    r"character (?:'.*' )?not supported": "was cut off for its topic; leave out spaces and control "
    "codes",
    r"^authentication error": "was refused for its user name or password; a machine logs in with "
    "its name in the settings, and the password that is set there",
    r"^older protocol|^unacceptable protocol version": "was refused for its version of MQTT; set "
    "it to 3.1.1",
    r"^Replacing old client": "took the place of a client with the same id; if this repeats, give "
    "each its own",
    r"TLS handshake": "was refused while setting up TLS; have it use TLS and trust mqtt.cert_file",
    r"fixed header|expected connect packet|first packet|[Ww]ebsocket": "does not speak MQTT as "
    "this port does; turn off WebSockets, and use TLS only if mqtt.cert_file is set",
    r"": f"has a fault that the broker's own {LOG_FILE} describes",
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
                    if words:
                        client = _SESSION_KEY.sub("", complaint["client"] or "")
                        self._say(complaint["host"], client, words, *map(_topic, found.groups()))
                    break

    def _say(self, host: str, client: str, words: str, *details: str) -> None:
        if (host, client, words) in self._said or len(self._said) >= _LINES_A_PERIOD:
            self._unsaid += 1
            return
        self._said.add((host, client, words))
        name, *facts = (printable(text[:_LONGEST]) for text in (client, *details))
        who = f'client "{name}"' if name else "a client"
        log.warning("built-in broker: %s at %s %s", who, host, words.format(*facts))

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
    special = {"/": "", "*": "+", ">": "#"}
    levels = re.split(r'([."])', subject)
    return "".join("/" if it == "." else special.get(it, it.replace("//", ".")) for it in levels)
