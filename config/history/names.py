"""What column names say: which holds a duration, a start or a quantity, and in what unit."""

import re

from config.durations import SECONDS_IN
from config.history.durations import looks_like_duration
from config.tables.cells import Cell, spelling, text_of
from config.tables.dates import kind_of
from config.tables.header import Header
from config.tables.vocabulary import Vocabulary

_ROLES = {
    "duration": r"duration|dauer|dur[ée]e|duraci[oó]n|durata|dura[cç][aã]o|elapsed|\btakt"
    r"|\b(cycle|process(ing)?|proc|run|machining|job|piece|actual|operation) ?times?\b"
    r"|(zyklus|bearbeitungs|lauf|stück|ist|fertigungs)zeit|temps de cycle|tiempo de ciclo",
    "start": r"\b(start(ed|time|zeit|datum)?|begin|beginn|began|anfang|von|from|d[ée]but|in[ií]cio"
    r"|inizio)\b",
    "end": r"\b(end(ed|e|time|zeit|datum)?|finish(ed)?|complet(e|ed|ion)|stop(ped)?|done|bis|to"
    r"|fin|fine|fim)\b",
    "quantity": r"\b(qty|quantity|pieces|pcs|count|menge|stückzahl|anzahl|quantit[ée]|cantidad)\b",
    "date": r"date|datum|time|zeit|fecha|\b(data|day|tag|when|at)\b",
}
_NOT_MEASURED = re.compile(
    r"\b(plan(ned)?|target|standard|std(?= )|ideal|est(imated)?|sched(uled)?|due|quoted|soll\w*"
    r"|set ?up|rüst\w*|down ?time|idle|wait(ing)?|break|pause|delay|lead)\b|\b(id|no|nr|number)$"
)
_BRACKETED_UNIT = re.compile(r"[(\[](?:in )?([a-z:]+)\.?(?: ?(?:/|per )[^)\]]+)?[)\]]")
_CLOCK_UNITS = {"mm:ss": "min", "m:ss": "min", "min:sec": "min", "hh:mm": "h", "h:mm": "h"}


class _HistoryWords(Vocabulary):
    def is_familiar(self, name: Cell) -> bool:
        return bool(unit_in(name)) or any(has_role(name, role) for role in _ROLES)

    def is_unit(self, cell: Cell) -> bool:
        return spelling(cell).strip("([.])") in (*SECONDS_IN, *_CLOCK_UNITS, "hh:mm:ss")

    def is_figure(self, cell: Cell) -> bool:
        return looks_like_duration(cell) or kind_of(cell) is not None


WORDS = _HistoryWords()


def has_role(name: Cell, role: str) -> bool:
    return bool(re.search(_ROLES[role], _words(name))) and not is_unmeasured(name)


def is_unmeasured(name: Cell) -> bool:
    """Whether the column holds a plan, a pause or a label, and so no time that a job took."""
    return bool(_NOT_MEASURED.search(_words(name)))


def unit_of(header: Header, column: int) -> str | None:
    """The unit that stands under a column's name, or in it."""
    return unit_in(f"({header.units[column].strip('([])')})") or unit_in(header.names[column])


def unit_in(name: Cell) -> str | None:
    """The unit that a name states: "Cycle (min)", "duration_s", "Minutes"."""
    if bracketed := _BRACKETED_UNIT.findall(spelling(name)):
        units = (_CLOCK_UNITS.get(word, word) for word in bracketed)
        return next((unit for unit in units if unit in SECONDS_IN), None)
    *before, last = _words(name).split() or [""]
    scaled_or_a_rate = re.search(r"(\d|\bper|\bpro) ?[a-z]+\W*$|/ ?h\W*$", spelling(name))
    # By themselves these may be metres, a minimum, a standard, or part of a date.
    unclear = last in ("m", "d", "std", "day", "hour", "minute", "second")
    if last not in SECONDS_IN or scaled_or_a_rate or unclear or (len(last) == 1 and not before):
        return None
    return last


def _words(name: Cell) -> str:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text_of(name)[:200])
    return re.sub(r"[\W_]+", " ", apart.lower()).strip()
