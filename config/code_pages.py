"""Which code page a text is in, when nothing marks it."""

import re
from collections.abc import Sequence

_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp850", "mac_roman", "cp932", "gb18030", "cp949", "cp950"),
]
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[^\0-\x7fÀ-ÿ\xa0€£§°±²³µ·«»\u2013-\u2026]")
# The letters of other scripts show as runs of accents, with no plain letter beside them.
_ACCENTS_ALONE = re.compile(r"(?<![A-Za-zÀ-ÿ])[À-ÿ]{2}(?![A-Za-zÀ-ÿ])")
_FOREIGN_WORD = re.compile(r"[A-Za-z]*(?:[^\0-\x7f][A-Za-z]*)+")
_CYRILLIC_WORD = re.compile(r"[\u0400-\u045f\u0490\u0491]+")
_CAPITAL, _SMALL = "[\u0400-\u042f\u0490]", "[\u0430-\u045f\u0491]"
_CAPITALISED = re.compile(f"{_CAPITAL}{_SMALL}+({_CAPITAL}{{2,}})?")  # a firm may end in initials
_CYRILLIC_VOWEL = re.compile("[аеёиоуыэюяієї]")
_COMMON_HANZI = re.compile(rb"(?:[\0-\x7f]|[\xa1\xa3\xb0-\xd7][\xa1-\xfe])*")  # GB 2312, level 1
_HANGUL = re.compile(rb"[\xb0-\xc8][\xa1-\xfe]")


def guess_code_page(sample: bytes, expected: Sequence[str]) -> str:
    from charset_normalizer import from_bytes

    for page in _CODE_PAGES:
        if any(word in sample.decode(page, "replace").casefold() for word in expected):
            return page
    # A few accents are too little for statistics, and nearly always come from Western Windows.
    if is_western(sample.decode("cp1252", "replace")):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    page = best.encoding if best else "cp1252"
    # Statistics need a varied text. A few part names, however often repeated, need spelling rules.
    if page in ("cp1253", "cp1255", "cp1256", "cp874") and len(set(sample) - set(range(128))) > 7:
        return page
    if _is_cyrillic(sample.decode("cp1251", "replace")):
        return "cp1251"
    if _COMMON_HANZI.fullmatch(sample):
        # Korean uses the lower part of the same codes, which a few Chinese characters soon leave.
        characters = set(re.findall(rb"(?s)[\x80-\xff].", sample))
        korean = len(characters) > 4 and all(map(_HANGUL.fullmatch, characters))
        return "cp949" if korean else "gb18030"
    return page


def is_western(text: str) -> bool:
    return not _NOT_WESTERN.search(text) and not _ACCENTS_ALONE.search(text)


def _is_cyrillic(text: str) -> bool:
    return all(
        _CYRILLIC_WORD.fullmatch(word)
        and (word.isupper() or word.islower() or _CAPITALISED.fullmatch(word))
        and (word.isupper() or word.islower() or _CYRILLIC_VOWEL.search(word.lower()))
        for word in _FOREIGN_WORD.findall(re.sub(r"[№«–\xa0]|»(?!\w)", " ", text))
    )
