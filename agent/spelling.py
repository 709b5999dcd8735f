"""Names as people type them: in any case, and without their accents and punctuation."""

import re
import unicodedata
from collections.abc import Iterable

# Unicode does not write these as a plain letter with an accent.
_PLAIN = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "\u0131": "i", "æ": "ae", "œ": "oe"})
_NUMBER = re.compile(r"\d+")


def folded(text: str) -> str:
    """SO-5003 as so5003, and Müller as muller. Text that is all punctuation stays as it is."""
    lower = text.casefold()
    if not lower.isascii():
        lower = unicodedata.normalize("NFKD", lower).translate(_PLAIN)
    return "".join(filter(str.isalnum, lower)) or text


def spelt_like(text: str, names: Iterable[str]) -> list[str]:
    """The name that is written just so, or else those that differ only in their spelling.

    Punctuation between digits counts, since M8x1,25 is not M8x125.
    """
    wanted, numbers = folded(text), _NUMBER.findall(text)
    found = [it for it in names if folded(it) == wanted and _NUMBER.findall(it) == numbers]
    return [text] if text in found else found
