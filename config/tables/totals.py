"""Rows that are labelled as a total or an average."""

import re
from collections.abc import Sequence

from config.tables.cells import Cell, filled
from config.tables.vocabulary import Vocabulary

_SUMS = (
    "total totals subtotal sub-total sum summe gesamt gesamtsumme zwischensumme ergebnis "
    "gesamtergebnis teilergebnis totale subtotale totaal subtotaal eindtotaal sous-total somme "
    "suma soma razem celkem toplam итого итог всего "
    "合計 小計 総計 集計 合计 小计 总计 汇总 합계 소계"
)
_OTHERS = (
    "average avg mean mittelwert durchschnitt moyenne promedio median minimum maximum stdev "
    "stddev count"
)
_WORDS = f"{_SUMS} {_OTHERS}".split()
# "Ergebnis" by itself is as likely to be a kind of report as a total.
TOTAL_CELLS = frozenset(
    case(word) + colon
    for word in _WORDS
    for case in (str.lower, str.title, str.upper)
    for colon in ("", ":")
    if word != "ergebnis"
)
SURE_LABEL = re.compile(
    r"(?i)(?:.* )?(?:(?:sub-?)?total|ergebnis|итог|汇总|集計):?"
    r"|(?:total|summe|gesamt):? [(\d].*|'total'|grand (?:average|count|max|min)|total g[eé]n[eé]ral"
)
_WORD = "|".join(_WORDS)
_LIKELY_LABEL = re.compile(rf"(?i)\*+(?: .*)?|[* ]*(?:{_WORD})\b.*|.*\b(?:{_WORD})\W*")
_STATISTIC = re.compile(r"(?i)(min|max|sd|n|std\.?( dev)?|standard deviation)[.:]?")


def is_total(row: Sequence[Cell], words: Vocabulary) -> bool:
    """For a row with one of `TOTAL_CELLS`: a customer may be called Total, but not stand alone."""
    return row[0] in TOTAL_CELLS or sum(not words.is_figure(text) for text in filled(row)) == 1


def is_lone_label(texts: Sequence[Cell]) -> bool:
    """Whether all that a row says, where others say more, is "Total Lathe" or "Lathe Average"."""
    return len(texts) == 1 and bool(_LIKELY_LABEL.fullmatch(str(texts[0])[:100]))


def likely_labels(labels: Sequence[str]) -> set[str]:
    """Those that might stand on a total."""
    everything = " ".join(labels).lower()
    if "*" not in everything and set(_WORDS).isdisjoint(everything.replace(":", " ").split()):
        return set()
    return {label for label in set(labels) if _LIKELY_LABEL.fullmatch(label.strip()[:100])}


def goes_with_a_total(row: Sequence[Cell]) -> bool:
    return bool(_STATISTIC.fullmatch(filled(row)[0]))
