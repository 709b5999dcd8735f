"""A file that is sent while it is being read from the database."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from itertools import chain

from anyio import fail_after
from starlette.responses import StreamingResponse
from starlette.types import Message, Receive, Scope, Send

_CHUNK = 64 * 1024
_STALLED_S = 60


class Download(StreamingResponse):
    """Closes `lines` however it ends, so that a client who stops reading holds no transaction."""

    def __init__(self, lines: Generator[str, None, None], name: str) -> None:
        self._lines, chunks = lines, _chunks(lines)
        first = next(chunks)  # now, while a failure can still get a status of its own
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        super().__init__(chain([first], chunks), headers=headers, media_type="text/csv")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_in_time(message: Message) -> None:
            with fail_after(_STALLED_S):
                await send(message)

        try:
            await super().__call__(scope, receive, send_in_time)
        except* TimeoutError:
            pass
        finally:
            with suppress(ValueError):  # still being read, as the agent stops
                self._lines.close()


def _chunks(lines: Iterable[str]) -> Iterator[bytes]:
    chunk = bytearray()
    for line in lines:
        chunk += line.encode()
        if len(chunk) >= _CHUNK:
            yield bytes(chunk)
            chunk.clear()
    yield bytes(chunk)
