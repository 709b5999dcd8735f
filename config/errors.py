"""Refusals that name the key, the value and the fix."""

import json
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from pydantic import ValidationError
from pydantic_core import ErrorDetails

KeyPath = tuple[str | int, ...]

_MOST_PROBLEMS = 10
_LONGEST_VALUE = 80

# The tables whose keys are names of the user's choosing.
_NAMED = (
    *(("machines",), ("people",), ("products",), ("calendars",)),
    *(("http", "tokens"), ("mqtt", "gateways")),
)

_EXPECTED = {
    "bool": "true or false",
    "dict": "a table; write it as { key = value }",
    "finite": "a finite number",
    "float": "a number; write it like 1.5, with no unit",
    "int": "a whole number",
    "model": "a table; write it as { key = value }",
    "path": "a file name in quotes",
    "string": "text; put it in quotes",
    "tuple": "a list; put it in [square brackets]",
}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


class SettingsError(ValueError):
    """Settings that cannot be used. The message says where, why and what to write instead."""


class BadKey(ValueError):
    """Raised by a check of a whole table, to blame one key inside it."""

    def __init__(self, key: str | KeyPath, message: str) -> None:
        super().__init__(message)
        self.path = (key,) if isinstance(key, str) else key


class UnknownKey(BadKey):
    """A key that its table does not have. It may be the rest of a name that TOML cut at a dot."""

    def __init__(self, key: str, value: object, known: Sequence[str]) -> None:
        self._fix = suggestion(key, known)
        super().__init__(key, f"is not a setting; {self._fix}")
        self._rest = [key]
        while isinstance(value, Mapping) and value and not value.keys() & set(known):
            inner, value = next(iter(value.items()))
            self._rest.append(inner)
        self._holds_settings = isinstance(value, Mapping)
        if not self._holds_settings:  # a misspelt table, or else a cut name and a misspelt key
            self._rest = [] if self._fix.endswith("?") else self._rest[:-1]

    def explain(self, table: KeyPath) -> str:
        if not (table[:-1] in _NAMED or table[-2:-1] == ("on",)) or not self._rest:
            return str(self)
        name = ".".join([str(table[-1]), *self._rest])
        header = f"[{dotted(table[:-1])}.{shown(name)}]"
        if self._holds_settings and not self._fix.endswith("?"):
            return f"is not a setting; quote a name that has a dot in it: {header}"
        return f"{self} (or quote a name that has a dot in it: {header})"


def shown(value: object) -> str:
    """A value as a message quotes it: short, and on one line."""
    if isinstance(value, Mapping | list | tuple):  # either may hold a secret
        return "a table" if isinstance(value, Mapping) else "a list"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    if len(text) > _LONGEST_VALUE:
        text = f"{text[: _LONGEST_VALUE - 4]}...{text[-1]}"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def listed(choices: Iterable[str], most: int = 20) -> str:
    names = [shown(choice) for choice in choices]
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The choice that was probably meant, or else all of them."""
    by_spelling = {choice.casefold(): choice for choice in choices}
    spelling = str(word)[:_LONGEST_VALUE].casefold()
    close = get_close_matches(spelling, by_spelling, n=1, cutoff=0.7) or [
        choice for choice in by_spelling if len(spelling) > 2 and spelling in choice
    ]
    if len(close) == 1:
        return f"did you mean {shown(by_spelling[close[0]])}?"
    return f"choose from {listed(by_spelling.values())}"


def is_secret(key: object) -> bool:
    return key in ("password", "token", "url", "api_key")


def dotted(path: KeyPath) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{shown(part)[1:-1]}" for part in path)
    return "".join(parts).removeprefix(".")


def explained(error: ValidationError, variables: Mapping[KeyPath, str]) -> SettingsError:
    """One line a problem. `variables` names the keys that came from the environment."""
    lines = []
    for problem in error.errors()[:_MOST_PROBLEMS]:
        cause = problem.get("ctx", {}).get("error")
        path = tuple(part for part in problem["loc"] if part != "[key]")
        path += cause.path if isinstance(cause, BadKey) else ()
        source = [
            name
            for keys, name in variables.items()
            if path[: len(keys)] == keys or (isinstance(cause, BadKey) and keys[:-1] == path)
        ]
        origin = f" (from {source[0]})" if source else ""
        reason = cause.explain(path[:-1]) if isinstance(cause, UnknownKey) else cause
        lines.append(f"{dotted(path)}{origin}: {reason or _reason(problem, path)}")
    if error.error_count() > _MOST_PROBLEMS:
        lines.append(f"and {error.error_count() - _MOST_PROBLEMS} more")
    return SettingsError("\n".join(lines))


def _reason(problem: ErrorDetails, path: KeyPath) -> str:
    kind, limits = problem["type"], problem.get("ctx", {})
    if kind == "missing":
        return f"is missing; add {path[-1]} = ..."
    # Text in place of a table may be a URL or a token that was put one level too high.
    hidden = any(map(is_secret, path[-1:])) or kind in ("model_type", "dict_type")
    value = "the value" if hidden else shown(problem["input"])
    if expected := _EXPECTED.get(kind.partition("_")[0]):
        return f"{value} is not {expected}"
    for bound, words in _BOUNDS.items():
        if bound in limits:
            return f"{value} is out of range; it must be {words} {limits[bound]:g}"
    return f"{value} is not allowed; {problem['msg'].replace('Input', 'it', 1)}"
