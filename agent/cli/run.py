"""`duetime run`"""

import gc
import json
import logging
import signal
import sys
import threading
from functools import partial
from typing import TYPE_CHECKING

from agent.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption

if TYPE_CHECKING:
    from agent.runtime.service import Agent

log = logging.getLogger(__name__)


def run(config: ConfigOption = DEFAULT_CONFIG, as_json: JsonOption = False) -> None:
    """Run the agent until it is stopped. With --json its log lines are JSON."""
    stop, hung_up = stop_on_signal(), threading.Event()
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, lambda *_: hung_up.set())
    from agent.check.settings import holiday_warnings
    from agent.runtime.control import answering
    from agent.runtime.logs import log_to_stderr
    from agent.runtime.service import Agent
    from agent.web.server import listen, serving
    from agent.wording import count
    from config import load_settings

    settings = load_settings(config)
    log_to_stderr(settings.log.level, as_json=as_json or settings.log.format == "json")
    for key, warning in holiday_warnings(settings):
        log.warning("%s: %s", key, warning)
    sys.setswitchinterval(0.0005)  # a busy web request may hold up a start signal only this long
    with (
        listen(settings) as listener,
        Agent(settings, config.absolute()) as agent,
        answering(config, settings, partial(_reload, agent)),
        serving(agent, listener),
    ):
        gc.freeze()  # or each full collection walks through all that was imported, for 0.1 s
        gc.set_threshold(700)  # Python's own: short pauses matter now
        log.info(
            "serving %s, with records in %s and the board at http://%s/",
            count(len(settings.machines), "machine"),
            agent.database,
            settings.http.listen,
        )
        while not stop.wait(0.2):  # a wait without end would not notice Ctrl-C on Windows
            if hung_up.is_set():
                hung_up.clear()
                _reload(agent)
        log.info("stopping")
    log.info("stopped")


def _reload(agent: "Agent") -> str:
    """The answer for `duetime reload`."""
    try:
        return agent.reload().model_dump_json()
    except ValueError as error:
        log.error("the settings stay as they were: %s", error)
        return json.dumps({"error": str(error)})


def stop_on_signal() -> threading.Event:
    """An event that Ctrl-C and SIGTERM set."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
