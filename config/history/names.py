"""What column names say: which holds a duration, a start or a quantity, and in what unit."""

import re

from config.durations import SECONDS_IN
from config.history.durations import UNITS, looks_like_duration
from config.tables.cells import Cell, spelling
from config.tables.dates import kind_of
from config.tables.header import Header
from config.tables.vocabulary import Vocabulary, words_of

AMOUNT = (
    "qty|quantity|pieces|pcs|count|menge|gutmenge|stückzahl|anzahl|quantit[éeà]|qté|cantidad"
    "|quantidade|qtde?|aantal|ilość|количество|кол во"
)
_LABEL = (
    r"(?:no|nr|n|num|number|name|id|code|ref|reference|desc\w*|nummer|bezeichnung|nombre|nom"
    r"|c[oó]digo|codice|n[uú]m[eé]ro|de|del|du|номер|код|号|编号|名称)"
)


def _labelled(nouns: str) -> str:
    """Such a noun, alone or as in "Part no" and "Code article"."""
    return rf"^(?:{_LABEL} )*(?:{nouns})(?: ?{_LABEL})*$"


_ROLES = {
    "duration": r"duration|dauer|dur[ée]e|duraci[oó]n|durata|dura[cç][aã]o|duur\b|elapsed|\btakt"
    r"|\b(cycle|process(ing)?|proc|run|machining|job|piece|actual|operation) ?times?\b"
    r"|(zyklus|bearbeitungs|lauf|stück|ist|fertigungs)zeit|temps de cycle|tiempo de ciclo"
    r"|czas trwania|длительность|продолжительность|时长|工时",
    "start": r"\b(start(ed|time|zeit|datum)?|begin|beginn|began|anfang|von|from|d[ée]but|in[ií]cio"
    r"|inizio)\b",
    "end": r"\b(end(ed|e|time|zeit|datum)?|finish(ed)?|complet(e|ed|ion)|stop(ped)?|done|bis|to"
    r"|fin|fine|fim)\b",
    "quantity": rf"\b({AMOUNT})\b|数量",
    "date": r"date|datum|time|zeit|fecha|\b(data|day|tag|when|at)\b",
    "measured": r"\b(actual|real[e]?|r[ée]el(le)?|ist|werkelijk\w*|факт\w*|time|zeit|temps|tiempo"
    r"|tempo|tijd|время)\b|实际",
}
_LABELS = {
    "product": _labelled(
        "(production |finished )?(part|product|item|article)|sku|material|teile?|bauteil|werkstück"
        "|artikel|produkt|produit|pi[eè]ce|producto|pieza|art[ií]culo|prodotto|articolo|produto"
        "|peça|onderdeel|детал[ьи]|издели[ея]|продукт|номенклатура|产品|零件|物料|品番|製品"
    ),
    "job": _labelled(
        r"((work|shop|production|manufacturing|prod) ?)?order|job( card)?|wo|mo|case|lot|batch|id"
        r"|reference|\w*auftrags?|los|charge|ordre( de fabrication)?|of|orden( de \w+)?|lote|ordine"
        r"|commessa|ordem|opdracht|zlecenie|заказа?|наряд|订单|工单"
    ),
}
_PLANNED = re.compile(
    r"\b(plan(ned|\w*(zeit|dauer|stunden))?|target|standard(zeit)?|std(?= )|ideal|est(imated?)?|exp"
    r"|sched(uled)?|due|quoted|expected|budget(ed)?|forecast|theoretical|nominal|allowed"
    r"|soll\w*|geplant\w*|erwartet\w*|geschätzt\w*|vorgabe\w*|voraussichtl\w*"
    r"|pr[ée]vue?s?|pr[ée]visionnel\w*|attendue?s?|estim[ée]e?s?|th[ée]orique\w*|planifi\w+"
    r"|previst[aoei]s?|esperad[ao]s?|estimad[ao]s?|te[oó]ric[ao]s?|programad[ao]s?|est[aá]ndar"
    r"|attes[ao]|stimat[aoei]|pianificat\w|plane[j]?ad[ao]s?|verwachte?|geplande?|geschatte?"
    r"|planowan\w+|oczekiwan\w+|план\w*|ожидаем\w+|норм\w*)\b|计划|预计|预期|标准|予定|計画"
)
_NO_WORK = re.compile(
    r"\b(set ?up|rüst\w*|down ?time|idle|wait(ing)?|break|pause|delay|lead)\b|\b(id|no|nr|number)$"
)
_TIME_WORDS = (
    "hours|hrs|minutes|mins|seconds|secs|stunden|minuten|sekunden|horas|minutos|segundos|heures"
    "|secondes|ore|minuti|secondi|uren|seconden|godzin|часов|минут"
)
# "CantidadHoras" and "Number of hours" count time, not pieces.
_AMOUNT_OF_TIME = re.compile(
    rf"\b(?:{AMOUNT}|cant|number|nombre|nb|n[uú]mero) ?(?:of|de|di|d|der|in|en)? ?"
    rf"({_TIME_WORDS})\b|\b({_TIME_WORDS}) ?"
    rf"(?:{AMOUNT}|worked|trabajad.s|trabalhad.s|travaillées|lavorat.)\b"
)
_BRACKETED_UNIT = re.compile(r"[(\[](?:in |en )?((?:[^\W\d]|:)+)\.?(?: ?(?:/|per )[^)\]]+)?[)\]]")
_CLOCK_UNITS = {"mm:ss": "min", "m:ss": "min", "min:sec": "min", "hh:mm": "h", "h:mm": "h"}
# By themselves these may be metres, a minimum, a standard, or part of a date.
_UNCLEAR_UNITS = ("m", "std", "hour", "minute", "second", "ore", "uur", "hod", "час")


class _HistoryWords(Vocabulary):
    def is_familiar(self, name: Cell) -> bool:
        return bool(unit_in(name)) or any(
            has_role(name, role) for role in ("duration", "start", "end", "quantity", "date")
        )

    def is_label(self, name: Cell) -> bool:
        return any(is_label(name, kind) for kind in _LABELS)

    def is_unit(self, cell: Cell) -> bool:
        return spelling(cell).strip("([.])") in (*SECONDS_IN, *_CLOCK_UNITS, "hh:mm:ss")

    def is_figure(self, cell: Cell) -> bool:
        return looks_like_duration(cell) or kind_of(cell) is not None


WORDS = _HistoryWords()


def has_role(name: Cell, role: str, *, planned: bool = False) -> bool:
    """Whether the name says so of what happened, or else of what was `planned`."""
    words = words_of(name)
    if _NO_WORK.search(words) or is_planned(name) != planned:
        return False
    if role == "quantity" and unit_in(name):
        return False
    if role == "duration" and planned and re.search(rf"{_ROLES['measured']}|zeit\b", words):
        return True
    return bool(re.search(_ROLES[role], words))


def is_label(name: Cell, kind: str) -> bool:
    """Whether the column names each row's "product" or "job"."""
    return bool(re.search(_LABELS[kind], words_of(name)))


def is_planned(name: Cell) -> bool:
    return bool(_PLANNED.search(words_of(name)))


def is_no_work(name: Cell) -> bool:
    """Whether the column holds a pause or a label, and so no time that a job takes."""
    return bool(_NO_WORK.search(words_of(name)))


def unit_of(header: Header, column: int) -> str | None:
    """The unit that stands under a column's name, or in it."""
    return unit_in(f"({header.units[column].strip('([])')})") or unit_in(header.names[column])


def unit_in(name: Cell) -> str | None:
    """The unit that a name states: "Cycle (min)", "duration_s", "Minutes"."""
    if bracketed := _BRACKETED_UNIT.findall(spelling(name)):
        units = (_CLOCK_UNITS.get(word) or UNITS.get(word) for word in bracketed)
        return next(filter(None, units), None)
    if counted := _AMOUNT_OF_TIME.search(words_of(name)):
        return UNITS[counted[1] or counted[2]]
    *before, last = words_of(name).split() or [""]
    if is_planned(last) and before:  # "Horas previstas"
        *before, last = before
    scaled_or_a_rate = re.search(r"(\d|\bp(er|ro|or|ar)) ?[a-z]+\W*$|/ ?h\W*$", spelling(name))
    unclear = last in _UNCLEAR_UNITS or (UNITS.get(last) in ("d", "day"))
    if last not in UNITS or scaled_or_a_rate or unclear or (len(last) == 1 and not before):
        return None
    return UNITS[last]
