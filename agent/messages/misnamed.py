"""Fields that seem to have been sent only under a name that is ignored."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from agent.messages.payload import shown

# By field, other names for it, in lower case and with nothing between their words.
_OTHER_NAMES = {
    "job_id": r"job(id|no|number)?",
    "batch_id": r"batch(id|no|number)?",
    "quantity": r"qty|quantity|pieces|pcs|lotsize",
    "wanted_at": r"(wanted|due|delivery)(at|by|on|date)?|deadline",
    "rush": r"rush|urgent",
    "firm": r"firm",
    "ready_at": r"(ready|material)(at|on|date)",
    "at_step": r"(at|current)step",
    "scrapped": r"(is)?scrap(p?ed)?",
    "from_step": r"fromstep",
    "until": r"until+|till?",
}


class Misnamed(NamedTuple):
    field: str
    sent: str
    value: Any

    def __str__(self) -> str:
        name = shown(self.sent)
        return f"{name} is not a field, so it was ignored; if it is meant, send `{self.field}`."


def misnamed(sent: Mapping[str, Any], fields: Collection[str]) -> Iterator[Misnamed]:
    unknown = {re.sub("[_ -]", "", name.lower()): name for name in sent if name not in fields}
    for field, others in _OTHER_NAMES.items() if unknown else ():
        if field in fields and field not in sent:
            alike = (name for bare, name in unknown.items() if re.fullmatch(others, bare))
            if name := next(alike, None):
                yield Misnamed(field, name, sent[name])
