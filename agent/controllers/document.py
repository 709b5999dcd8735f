"""Finding values in a JSON message, which is parsed once however many signals read it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple
from unicodedata import normalize

from agent.messages.payload import BadMessage, read_json, read_text
from config.paths import as_query, dotted, query

if TYPE_CHECKING:
    from jsonpath_rfc9535 import JSONPathQuery

MAX_RECORDS = 1000  # for one signal in one message
MAX_ITEMS = 10_000  # in an array around the records
MAX_VALUES = 100_000  # in a message that JSONPath has to search

_BY_NAME = re.compile(r"(\$[^?]*)\[\?@\['([^'\\]*)'\] == '([^'\\]*)'\]")
_NAMING_KEYS = (
    *("id", "tagid", "nodeid", "dataitemid", "datapointid", "itemid", "datasetwriterid"),
    *("name", "tag", "tagname", "displayname", "key", "path", "address", "alias", "metric", "n"),
    *("variable", "variablename", "varname", "var", "signal", "symbol", "browsename", "label"),
    *("item", "itemname", "point", "pointname", "channel", "register", "parameter", "sensor"),
    *("bezeichnung", "nom", "nombre", "nome"),
)

Location = tuple[str | int, ...]


class Found(NamedTuple):
    location: Location
    value: Any


class Document:
    def __init__(self, payload: bytes) -> None:
        self.payload = payload
        self._anywhere: dict[str, list[Found]] = {}
        self._by_name: dict[tuple[int, str, str], dict[str, list[Found]]] = {}

    @cached_property
    def text(self) -> str:
        return read_text(self.payload)

    @cached_property
    def root(self) -> Found:
        return Found((), read_json(self.payload))

    def at(self, location: Location) -> Any:
        value = self.root.value
        for step in location:
            value = value[step]
        return value

    def find(self, within: Found, path: str) -> list[Found]:
        """What a path leads to. A key that is spelt like the whole path comes first."""
        for spelling in spellings(path):
            if found := self._find(within, spelling):
                return found
        return []

    def _find(self, within: Found, path: str) -> list[Found]:
        found = _follow(within, path)
        if found is None and "[" in path:
            found = _follow(within, dotted(path))
        if found is not None:
            return [found]
        search = as_query(path)
        return self._search(within, search) if search else []

    def anywhere(self, path: str) -> list[Found]:
        """What a path leads to from the top, which every record may ask for."""
        if path not in self._anywhere:
            self._anywhere[path] = self.find(self.root, path)
        return self._anywhere[path]

    def select(self, within: Found, each: str) -> list[Found]:
        """The records that a JSONPath selects, even if an array is wrapped around the message."""
        for spelling in spellings(each):
            if records := self._select(within, spelling):
                return records
        return []

    def _select(self, within: Found, each: str) -> list[Found]:
        if isinstance(within.value, list) and _begins_with_a_key(each):
            return [record for item in items(within) for record in self.select(item, each)]
        if (named := by_name(each)) is None:
            return self._search(within, query(each))
        # Hundreds of signals may each pick their own tag from one list, which is read once.
        all_records, key, name = named
        if (index := self._by_name.get((id(within.value), all_records, key))) is None:
            index = defaultdict(list)
            for record in self._matches(within, query(all_records)):
                if isinstance(record.value, dict) and isinstance(record.value.get(key), str):
                    index[record.value[key]].append(record)
            self._by_name[id(within.value), all_records, key] = index
        return index.get(name, [])

    def candidates(self, within: Found, path: str) -> Iterator[Found]:
        """The records among which a path's filter chooses; none if it has no filter."""
        before, has_filter, _ = str(as_query(path)).partition("[?")
        if has_filter and before.count("[") == before.count("]"):
            yield from self._matches(within, query(f"{before}[*]"))

    def _search(self, within: Found, search: "JSONPathQuery") -> list[Found]:
        return list(islice(self._matches(within, search), MAX_RECORDS + 1))

    def _matches(self, within: Found, search: "JSONPathQuery") -> Iterator[Found]:
        if self._commas >= MAX_VALUES:
            raise BadMessage(
                f"payload: over {MAX_VALUES:,} values are too many to search; send less at once"
            )
        for node in search.finditer(within.value):
            yield Found(within.location + node.location, node.value)

    @cached_property
    def _commas(self) -> int:
        return self.text.count(",")


@cache
def spellings(name: str) -> tuple[str, ...]:
    """An accent may be part of its letter or follow it, and nobody can see which."""
    return tuple(dict.fromkeys([name, normalize("NFC", name), normalize("NFD", name)]))


@cache
def by_name(each: str) -> tuple[str, str, str] | None:
    """For `$.values[?@.id=='Parts']`: the path of all the records, "id" and "Parts"."""
    named = _BY_NAME.fullmatch(str(query(each)))
    return (f"{named[1]}[*]", named[2], named[3]) if named else None


@cache
def _begins_with_a_key(each: str) -> bool:
    return str(query(each)).startswith("$['")


def items(found: Found) -> list[Found]:
    """Those of an array; of anything else, none."""
    if not isinstance(found.value, list):
        return []
    if len(found.value) > MAX_ITEMS:
        raise BadMessage(f"payload: an array has over {MAX_ITEMS:,} items; send less at once")
    return [Found((*found.location, at), item) for at, item in enumerate(found.value)]


def nearest(found: Sequence[Found]) -> dict[Location, Found]:
    """By each part of the message: the first of these that lies in it."""
    return {
        each.location[:depth]: each
        for each in reversed(found)
        for depth in range(len(each.location) + 1)
    }


def naming_key(record: Any) -> str | None:
    """The key under which a record says which tag it is about."""
    if not isinstance(record, dict):
        return None
    keys = {
        key.lower().replace("_", ""): key
        for key, value in record.items()
        if type(value) in (str, int)
    }
    return next((keys[name] for name in _NAMING_KEYS if name in keys), None)


def _follow(within: Found, path: str) -> Found | None:
    """A dotted path. A key may itself hold dots, and a number picks from a list."""
    if whole := _child(within, path):
        return whole
    for dot in re.finditer(r"\.", path):
        child = _child(within, path[: dot.start()])
        if child and (found := _follow(child, path[dot.end() :])) and found.value is not None:
            return found
    return None


def _child(parent: Found, name: str) -> Found | None:
    location, value = parent
    if isinstance(value, dict):
        return Found((*location, name), value[name]) if name in value else None
    if isinstance(value, list) and name.isdecimal() and int(name) < len(value):
        return Found((*location, int(name)), value[int(name)])
    return None
