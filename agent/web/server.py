"""The web server's socket and thread. It imports little, so that the agent comes online first."""

import errno
import gc
import logging
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from agent.runtime.service import Agent
from config import Settings, SettingsError

log = logging.getLogger(__name__)

_HEAD_START_S = 1.5  # at most this long, the agent has the interpreter to itself to connect
_RETRY_S = 2
_GOODBYE_S = 1


def listen(settings: Settings) -> socket.socket:
    """Take the port, or refuse the settings. Requests wait there until `serving` begins."""
    address = settings.http.listen
    if not address.is_loopback and not settings.http.tokens:
        raise SettingsError(
            f'http.listen: "{address}" can be reached from other computers, so it needs tokens; '
            "add one under [http.tokens.NAME] with a role and a token_file, or listen on "
            f'"127.0.0.1:{address.port}"'
        )
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server(tuple(address), family=family, backlog=1024)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise SettingsError(
                f'http.listen: "{address}" is in use, perhaps because another duetime agent is '
                "already running; stop that program, or choose another port"
            ) from None
        raise SettingsError(
            f'http.listen: cannot listen on "{address}" ({os.strerror(error.errno or 0)}); '
            "choose an address of this computer and a port above 1023"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


@contextmanager
def serving(agent: Agent, listener: socket.socket) -> Iterator[None]:
    """Serve the board and the API in a thread, for as long as the block lasts."""
    stopping = threading.Event()
    thread = threading.Thread(
        target=_keep_serving, args=(agent, listener, stopping), name="web", daemon=True
    )
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join(_GOODBYE_S + 2)


def _keep_serving(agent: Agent, listener: socket.socket, stopping: threading.Event) -> None:
    deadline = time.monotonic() + _HEAD_START_S
    while not stopping.wait(0.05) and time.monotonic() < deadline:
        if agent.machines() and not agent.health()["broker"]:
            break
    while not stopping.is_set():
        try:
            _serve(agent, listener, stopping)
        except (Exception, SystemExit):
            log.exception("the web server failed, and will be started again")
        stopping.wait(_RETRY_S)


def _serve(agent: Agent, listener: socket.socket, stopping: threading.Event) -> None:
    import uvicorn

    from agent.web.app import create_app

    class Server(uvicorn.Server):
        async def on_tick(self, counter: int) -> bool:
            return await super().on_tick(counter) or stopping.is_set()

    config = uvicorn.Config(
        create_app(agent),
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=_GOODBYE_S,
    )
    gc.freeze()  # start-up is over; a collection that walked all it loaded would delay signals
    logging.getLogger("uvicorn").setLevel(logging.ERROR)  # below that, any port scan is logged
    Server(config).run([listener.dup()])  # it closes the socket that it is given
