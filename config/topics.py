"""The rules of MQTT topics, as far as settings can break them."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Annotated

from pydantic import AfterValidator

from config.errors import shown

PLANT = "_plant"  # in place of a machine's name, none of which begins with "_"
# The last level of a machine's topics, by who may send on them.
REPORTS = ("started", "progress", "completed", "down", "up", "aside")  # `undo` takes these back
FROM_CONTROLLERS = ("batch", *REPORTS, "undo", "cancel")
FROM_PLANNERS = (
    *("hold", "resume", "reopen", "requote", "move", "exclude"),
    *("amend", "hours", "split", "pin"),
)
FROM_THE_AGENT = ("next", "start", "quote", "reply", "alert")

_LONGEST = 1024


def own_topics(
    pattern: str, prefix: str, machines: Iterable[str], cells: Iterable[str]
) -> Iterator[str]:
    """The agent's own topics that a topic, or a filter with wildcards, takes in."""
    if not takes_in("/".join(pattern.split("/")[: prefix.count("/") + 1]), prefix):
        return
    kinds = [*FROM_CONTROLLERS, *FROM_THE_AGENT]
    if pattern.startswith(f"{prefix}/"):  # "+/+/hold" is allowed, as it hears controllers too
        kinds += [*FROM_PLANNERS, "import"]
    topics = [f"{machine}/{kind}" for machine in (*machines, PLANT) for kind in kinds]
    for topic in (*topics, "status", *(f"status/{cell}" for cell in cells)):
        if takes_in(pattern, f"{prefix}/{topic}"):
            yield f"{prefix}/{topic}"


def takes_in(pattern: str, topic: str) -> bool:
    """Whether a filter matches a topic, or all that another filter does."""
    if topic.startswith("$") and not pattern.startswith("$"):
        return False  # no wildcard stands for such a first level
    for wanted, level in zip_longest(pattern.split("/"), topic.split("/")):
        if wanted == "#":
            return True
        if level in (None, "#") or wanted not in ("+", level):
            return False
    return True


def _filter(topic: str) -> str:
    if not 0 < len(topic) <= _LONGEST or not topic.isprintable():
        raise ValueError(f"{shown(topic)} is not a topic; write 1 to {_LONGEST} visible characters")
    levels = topic.split("/")
    mixed = any(len(level) > 1 and {"+", "#"} & set(level) for level in levels)
    if mixed or "#" in levels[:-1]:
        raise ValueError(
            f'{shown(topic)} misplaces a wildcard; "+" must be a whole level, and "#" the last one'
        )
    return topic


def _topic(topic: str) -> str:
    if {"+", "#"} & set(topic) or topic.startswith("$"):
        raise ValueError(
            f'{shown(topic)} cannot be published to; leave out "+", "#" and a leading "$"'
        )
    return _filter(topic)


def _prefix(prefix: str) -> str:
    if " " in prefix or "" in prefix.split("/"):
        raise ValueError(
            f'{shown(prefix)} has a space or an empty level; write it like "plant-2/duetime"'
        )
    return _topic(prefix)


TopicFilter = Annotated[str, AfterValidator(_filter)]
Topic = Annotated[str, AfterValidator(_topic)]
Prefix = Annotated[str, AfterValidator(_prefix)]
