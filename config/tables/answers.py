"""Cells that both product tables and order lists have: a yes or no, and a machine's name."""

from collections.abc import Collection

from config.tables.cells import Cell, spelling
from config.values import as_name

YES = "yes y true 1 x ✓ ✔ ja j wahr oui vrai sí si sì verdadero vero sim waar tak да истина 是 はい"
NO = "no n false 0 - nein falsch non faux falso não nao nee onwaar nie нет ложь 否 いいえ"


def is_tick(cell: Cell) -> bool:
    """Whether it is a yes, a no or empty."""
    return spelling(cell) in ("", *YES.split(), *NO.split())


def tick(cell: Cell) -> bool:
    if not is_tick(cell):
        raise ValueError("is neither yes nor no; write one of the two, or leave it blank")
    return spelling(cell) in YES.split()


def machine_called(written: str, machines: Collection[str]) -> str | None:
    """The one machine of that name, in any case, and with spaces where the settings have "-"."""
    if written in machines:
        return written
    plain = spelling(as_name(written))
    alike = [name for name in machines if spelling(as_name(name)) == plain]
    return alike[0] if len(alike) == 1 else None
