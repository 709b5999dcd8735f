"""Which column of a list holds what, by the names that people give them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from config.durations import SECONDS_IN
from config.errors import listed, shown
from config.tables.cells import Cell, TableError, spelling
from config.tables.header import Header
from config.tables.vocabulary import Vocabulary, words_of

_LABEL = (
    "no|nr|n|nº|num|number|name|id|code|r[ée]f|r[ée]f[ée]rence|nummer|nombre|nom|nome|naam"
    "|c[oó]digo|codice|n[uú]m[eé]ro|numer|nazwa|kod|de|del|du|do|da|di"
    "|номер|код|号|编号|名称|番号|名"
)


def labelled(nouns: str) -> str:
    """Such a noun, alone or as in "Part no" and "Code article"."""
    return rf"(?:(?:{_LABEL}) )*(?:{nouns})(?: ?(?:{_LABEL}))*"


PRODUCT = labelled(
    "(production |finished )?(part|product|item|article)|sku|pn|p n|teile?|bauteil|werkstück|sach"
    "|artikel|produkt|produit|pi[eè]ce|producto|pieza|art[ií]culo|prodotto|articolo|produto|artigo"
    "|peça|onderdeel|wyrób|artykuł|детал[ьи]|издели[ея]|продукт|номенклатура|артикул"
    "|产品|零件|物料|品番|製品"
)
MACHINE = labelled(
    "machines?|work ?cent(er|re)s?|work ?stations?|resources?|maschinen?|arbeitsplatz"
    "|poste( de (charge|travail))?|m[aá]quinas?|centro de trabajo|macchin[ae]|maszyn[ay]"
    "|стан(ок|ки)|оборудование|机器|机床|设备|機械|設備"
)


class NotThisSheet(TableError):
    """A column that every such list has is missing."""


@dataclass(frozen=True)
class Headings(Vocabulary):
    """For each role, the patterns of its column's name, the surest first.

    A column goes to the first role that it fits. `option` is how a user names one: "--{} {}".
    A role in `several` takes every column that fits, as "role", "role 2" and so on. One in
    `by_content` may take a column of any name, if that holds nothing but known values.
    """

    patterns: Mapping[str, Sequence[str]]
    required: Sequence[str]
    option: str
    several: Collection[str] = ()
    by_content: Collection[str] = ()

    def is_familiar(self, name: Cell) -> bool:
        return any(_fits(name, each) for own in self.patterns.values() for each in own)

    def is_unit(self, cell: Cell) -> bool:
        return spelling(cell).strip("([.])") in (
            *SECONDS_IN,
            "pcs",
            "pieces",
            "stk",
            "%",
            "€",
            "$",
            "-",
        )

    def naming(self, role: str, column: str = "COLUMN") -> str:
        return self.option.format(role, column)

    def assign(
        self,
        header: Header,
        named: Mapping[str, str],
        known: Mapping[str, Collection[str]],
        ignored: Collection[int] = (),
    ) -> dict[str, int]:
        """Each role's column. Of two that fit, one is chosen only if it holds `known` values."""
        found = {role: header.find(name) for role, name in named.items()}
        for role in (role for role in self.patterns if role not in named):
            free = [n for n in range(len(header.names)) if n not in (*found.values(), *ignored)]
            fitting = [
                [n for n in free if _fits(header.names[n], pattern)]
                for pattern in self.patterns[role]
            ]
            values = set(map(spelling, known.get(role, ())))
            telling = [[n for n in own if _holds(header, n, values)] for own in fitting]
            if role in self.by_content:
                unnamed = (n for n in free if not self.is_familiar(header.names[n]))
                telling.append([n for n in unnamed if _holds_only(header, n, values)])
            if role in self.several:
                every = sorted({n for own in fitting for n in own})
                found |= {f"{role} {k}" if k > 1 else role: n for k, n in enumerate(every, 1)}
            elif columns := next(filter(None, telling + fitting), None):
                found[role] = self._only(role, header, columns)
            elif role in self.required:
                seen = f"the columns are {listed(header.names)}" if header.row else "none is named"
                raise NotThisSheet(
                    f"no column is named like the {role} ({seen}); "
                    f"name it with {self.naming(role)}, by its heading or its number"
                )
        return {
            key: found[key] for role in self.patterns for key in found if key.split()[0] == role
        }

    def _only(self, role: str, header: Header, columns: list[int]) -> int:
        if len(columns) == 1:
            return columns[0]
        names = [header.names[n] for n in columns]
        choices = map(shown, names) if len(set(names)) > 1 else (str(n + 1) for n in columns)
        raise TableError(
            f"the columns {listed(names)} could each be the one for {role}; add "
            + " or ".join(self.naming(role, choice) for choice in choices)
        )


def _fits(name: Cell, pattern: str) -> bool:
    return any(re.fullmatch(pattern, words) for words in _spellings(name))


@lru_cache(maxsize=1024)
def _spellings(name: Cell) -> frozenset[str]:
    """What stands in brackets, such as a unit, may be left out, and so may "Order Lines/"."""
    bare = re.sub(r"[(\[].*|(?i:^[^/]*(lines?|items|operations|positionen)(_ids)?/)", "", str(name))
    every = map(words_of, (name, bare, bare.lower(), bare.replace("#", " no ")))
    return frozenset(words for words in every if words.strip("0123456789 "))


def _holds(header: Header, column: int, values: Collection[str]) -> bool:
    return any(spelling(cell) in values for cell in header.cells(column))


def _holds_only(header: Header, column: int, values: Collection[str]) -> bool:
    cells = header.cells(column)
    return bool(cells) and all(spelling(cell) in values for cell in cells)
