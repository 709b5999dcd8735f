"""Paths into a controller's JSON: dotted, or RFC 9535 JSONPath, which is loaded only if used."""

import re
from functools import cache
from typing import TYPE_CHECKING

from config.errors import shown

if TYPE_CHECKING:
    from jsonpath_rfc9535 import JSONPathQuery

_LONGEST = 500
_EXAMPLE = "\"$.values[?@.id=='Parts']\""
_PLACE = re.compile(r"\[(\d+)\]")
# These three look at the library's own spelling of a query.
_QUOTED = re.compile(r"'(?:[^'\\]|\\.)*'")
_SEARCH_FROM_THE_TOP = re.compile(r".\$(?:\[(?:''|-?\d+)\])*+[.\[]")
_PATTERN_FROM_THE_MESSAGE = re.compile(r"(?:match|search)\([^,]*, (?!'')")


@cache
def query(text: str) -> "JSONPathQuery":
    """A JSONPath whose work grows no faster than the message does."""
    from jsonpath_rfc9535 import JSONPathError, compile

    if len(text) > _LONGEST:
        raise ValueError(f"{shown(text)} is longer than {_LONGEST} characters; shorten it")
    try:
        compiled = compile(text)
    except (JSONPathError, RecursionError) as error:
        raise ValueError(
            f"{shown(text)} is not a JSONPath ({error}); write it like {_EXAMPLE}"
        ) from None
    bare = _QUOTED.sub("''", str(compiled))
    if bare.count("..") > 1 or _SEARCH_FROM_THE_TOP.search(bare):
        raise ValueError(
            f"{shown(text)} searches the message again for each part of it; use one .. at most, "
            "and $ inside a filter only for a single value"
        )
    if _PATTERN_FROM_THE_MESSAGE.search(bare):
        raise ValueError(f"{shown(text)} takes a pattern from the message; write it in quotes")
    return compiled


@cache
def dotted(path: str) -> str:
    """`values[0].v` as `values.0.v`."""
    return _PLACE.sub(r".\1", path).removeprefix(".")


@cache
def as_query(path: str) -> "JSONPathQuery | None":
    """The JSONPath that a path may stand for. A key such as `Temp [C]` or `$state` is none."""
    if path == "$" or path.startswith(("$.", "$[")):
        return query(path)
    if "[" not in dotted(path):
        return None
    try:
        return query(f"${path}" if path.startswith("[") else f"$.{path}")
    except ValueError:
        if "[?" in path or path.count("[") != path.count("]"):
            raise
        return None
