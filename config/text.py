"""Text files, however an editor or a spreadsheet saved them."""

import codecs
import io
import re
from collections.abc import Sequence
from itertools import islice

from config.code_pages import guess_code_page
from config.errors import shown

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_SAMPLE = 65_536


def decode(
    raw: bytes, encoding: str | None = None, expected: Sequence[str] = ()
) -> tuple[str, str | None]:
    """The text with plain line ends, and the code page if one had to be guessed.

    Words that are `expected` in the text settle which code page it is.
    """
    guessed = None
    try:
        text = raw.decode(encoding or _evident_encoding(raw) or "utf-8")
    except LookupError:
        raise ValueError(f'{shown(encoding)} is not an encoding; try "cp1252"') from None
    except UnicodeError as error:
        if encoding or _evident_encoding(raw) not in (None, "utf-8"):
            raise ValueError(f"{error}; save it again as UTF-8") from None
        text, guessed = _decode_legacy(raw, expected)
    if len(_BINARY.findall(head := text[:_SAMPLE])) > len(head) / 50:
        raise ValueError("it is not text; save it as UTF-8")
    # Byte-order marks, also of files joined end to end; padding; the end-of-file mark of DOS.
    text = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, guessed


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero that stands beside every Latin letter and digit.
    head = raw[:4096].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 > 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_legacy(raw: bytes, expected: Sequence[str]) -> tuple[str, str]:
    lines = (line for line in io.BytesIO(raw) if not line.isascii())
    sample = b"".join(islice(lines, 200))[:_SAMPLE]
    as_utf8 = sample.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(as_utf8))
    if sum(not letter.isascii() for letter in as_utf8) > 3 * strays:  # UTF-8, but for a letter
        text = raw.decode("utf-8", "surrogateescape")
        return _STRAY_BYTE.sub(_as_western, text), "UTF-8 with some cp1252"
    page = guess_code_page(sample, [word.casefold() for word in expected if not word.isascii()])
    return raw.decode(page, "replace"), page


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
