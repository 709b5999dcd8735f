"""From the bytes that controllers really send to JSON values."""

import json
from typing import Any

MAX_BYTES = 1024 * 1024
MAX_DEPTH = 32


class BadMessage(ValueError):
    """A message that cannot be read. The text names the field, the value and the fix."""


def shown(value: object) -> str:
    """A value as its sender wrote it, short enough for an error."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    text = text.encode(errors="backslashreplace").decode()
    return text if len(text) <= 60 else text[:57] + "..."


def read_text(payload: bytes) -> str:
    if len(payload) > MAX_BYTES:
        raise BadMessage(
            f"payload: {len(payload):,} bytes is over the limit of {MAX_BYTES:,}; send less at once"
        )
    # NULs mark UTF-16 only when they alternate; after a short value they are padding.
    marked = payload[:2] in (b"\xff\xfe", b"\xfe\xff") or payload[:3] == b"\xef\xbb\xbf"
    wide = payload[:3:2] == b"\0\0" and payload[1:2] != b"\0"
    wide |= payload[1:4:2] == b"\0\0" and payload[2:3] != b"\0"
    if marked or wide:
        text = payload.decode(json.detect_encoding(payload), errors="replace")
    else:
        narrow = payload.lstrip(b"\0").partition(b"\0")[0]
        try:
            text = narrow.decode()
        except UnicodeDecodeError:
            text = narrow.decode("cp1252", errors="replace")
    # A PLC sends its whole buffer: whatever follows the terminator is left from earlier messages.
    return text.partition("\0")[0].strip(" \t\r\n\ufeff\x02\x03\x1a")


def read_json(payload: bytes) -> Any:
    text = read_text(payload)
    if not text:
        raise BadMessage("payload: it is empty; send a JSON object, {} at the least")
    try:
        value = json.loads(text)
        too_deep = text.count("{") + text.count("[") > MAX_DEPTH and _too_deep(value)
    except RecursionError:
        too_deep = True
    except ValueError as error:
        raise BadMessage(
            f"payload: {shown(text)} is not JSON ({error}); send an object such as "
            '{"job_id": "B1-1"}'
        ) from None
    if too_deep:
        raise BadMessage(f"payload: nested more than {MAX_DEPTH} levels deep; flatten it")
    return value


def _too_deep(value: Any) -> bool:
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(MAX_DEPTH):
        lists = (item.values() if isinstance(item, dict) else item for item in level)
        level = [
            child for children in lists for child in children if isinstance(child, dict | list)
        ]
        if not level:
            return False
    return True
