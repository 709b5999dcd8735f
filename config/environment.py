"""Overrides from the environment: DUETIME_MQTT__URL stands for `url` under `[mqtt]`."""

import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from config.errors import KeyPath, SettingsError, dotted, is_secret, listed, shown, suggestion

_PREFIX = "DUETIME_"


def override(document: dict[str, Any], environment: Mapping[str, str]) -> dict[KeyPath, str]:
    """Write the overrides into the document, and say which variable set which key."""
    variables = {}
    for name, text in sorted(environment.items()):
        # Compose files and unit files pass an unset variable on as an empty one.
        if name.upper().startswith(_PREFIX) and "__" in name and text:
            try:
                variables[_set(document, name[len(_PREFIX) :].split("__"), text)] = name
            except ValueError as error:
                raise SettingsError(f"{name}: {error}") from None
    return variables


def _set(document: dict[str, Any], words: list[str], text: str) -> KeyPath:
    place: Any = document
    path: KeyPath = ()
    for word in words[:-1]:
        key = _key(place, word, path)
        place = place[key] if isinstance(key, int) else place.setdefault(key, {})
        path += (key,)
    key = _key(place, words[-1], path)
    if isinstance(key, str) and is_secret(secret := key.removesuffix("_file")):
        place.pop(secret, None)  # the override wins, in whichever form the file gave the secret
        place.pop(f"{secret}_file", None)
    place[key] = text if is_secret(key) or key == "payload" else _value(text)
    return (*path, key)


def _key(place: object, word: str, path: KeyPath) -> str | int:
    """The key that a word stands for: a variable's name has no case, "-" or "."."""
    if isinstance(place, list):
        if word.isdecimal() and int(word) < len(place):
            return int(word)
        raise ValueError(f"{dotted(path)} has no entry {shown(word)}; entries count from 0")
    if not isinstance(place, dict):
        raise ValueError(f"{dotted(path)} is not a table; end the variable's name there")
    keys: list[str] = [key for key in place if _spelling(key) == _spelling(word)]
    if len(keys) > 1:
        raise ValueError(f"it could mean any of {listed(keys)}; rename one of them in the file")
    if not keys and path == ("machines",):  # an empty table is a machine, so a typo would make one
        fix = suggestion(word, place) if place else "add it there first"
        raise ValueError(f"the settings file has no machine {shown(word.lower())}; {fix}")
    return keys[0] if keys else word.lower()


def _spelling(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name).casefold()


def _value(text: str) -> object:
    """Lists and tables come as TOML or JSON. Anything else is text, which each key converts."""
    if text.lstrip().startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {text}")["value"]
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    return text
