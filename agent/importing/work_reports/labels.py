"""Unifies the names of orders, parts, machines and steps, which people spell in different ways."""

import re
from collections.abc import Collection

from config.errors import shown
from config.tables.cells import Cell, Column, is_blank, letters, spelling
from config.tables.listing import text
from config.tables.vocabulary import words_of

_SETTING_UP = re.compile(r"(set ?up|setting up|change ?over|(um)?rüst\w*|réglage|preparación)\b")
_BETWEEN_PARTS = re.compile(r"\s+[-\u2013/@|]\s*|[-:,]\s+|\s*[()]\s*")


def labels(column: Column, warnings: list[str]) -> list[str]:
    """Each row's name, in the spelling that came first. A blank cell gives "".

    Names that differ only in case or spacing are one. Other near matches get a warning.
    """
    first: dict[str, str] = {}
    names: dict[Cell, str] = {}
    for cell in dict.fromkeys(column.cells):
        written = "".join(filter(str.isprintable, text(cell))).strip()
        names[cell] = "" if is_blank(cell) else first.setdefault(spelling(written), written)
    alike: dict[str, str] = {}
    pairs = [(alike.setdefault(letters(name), name), name) for name in first.values()]
    if near := [pair for pair in pairs if pair[0] != pair[1]]:
        warnings.append(
            f"{' and '.join(map(shown, near[0]))} in {shown(column.name)} were kept apart "
            f"({len(near):,} such in all); if they are one, write them alike"
        )
    return [names[cell] for cell in column.cells]


def is_setting_up(step: str) -> bool:
    return bool(_SETTING_UP.match(words_of(step)))


def without_machines(steps: Collection[str], machines: Collection[str]) -> dict[str, str]:
    """Map each step to a name with no machine in it.

    "Turning - Machine 4" and "Turning - Machine 5" then become one step, "Turning".
    """
    mentions = {words_of(machine) for machine in machines} | {
        words_of(part)
        for machine in machines
        for part in _BETWEEN_PARTS.split(machine)
        if re.search(r"\D\d", part)
    }
    shorter, first = {}, dict[str, str]()
    for step in sorted(steps):
        parts = list(filter(None, _BETWEEN_PARTS.split(step)))
        rest = [part for part in parts if words_of(part) not in mentions]
        name = " - ".join(rest) if 0 < len(rest) < len(parts) else step
        shorter[step] = first.setdefault(spelling(name), name)
    return shorter
