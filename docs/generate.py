"""Fills in the manual's tables that follow from the code: `python -m docs.generate`."""

import re
from inspect import cleandoc
from pathlib import Path

from agent.audit.records import JobRecord, StepRecord
from agent.cli import COMMANDS
from agent.messages import outgoing
from agent.messages.incoming import KINDS, Message

_PLACE = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def summary(text):
    return " ".join(cleandoc(text).split("\n\n")[0].split())


def names(fields):
    return ", ".join(f"`{name}`" for name in fields)


def commands():
    return "".join(f"- {purpose}: {names(own)}.\n" for purpose, own in COMMANDS.items())


def incoming():
    rows = [
        [f"`{kind}`", names(own_fields(model)) or "None"]
        for kind, model in KINDS.items()
        if kind != "import"  # only `duetime import` sends it
    ]
    return table(["Kind", "Fields"], rows)


def own_fields(model):
    return [name for name in as_sent(model) if name not in Message.model_fields]


def as_sent(model):
    return [field.alias or name for name, field in model.model_fields.items()]


def sent():
    whole = (outgoing.Reply, outgoing.Next, outgoing.Start, outgoing.Alert, outgoing.Quote)
    rows = [[f"`{m.__name__.lower()}`", summary(m.__doc__), names(as_sent(m))] for m in whole]
    rows.append(["", "Each of its `jobs`", names(outgoing.QuotedJob.model_fields)])
    return table(["Kind", "Means", "Fields"], rows)


TABLES = {
    "commands": commands,
    "incoming": incoming,
    "outgoing": sent,
    "history": lambda: names(JobRecord.model_fields) + ".\n",
    "steps": lambda: names(StepRecord.model_fields) + ".\n",
}


def filled(text):
    return _PLACE.sub(lambda found: found[1] + TABLES[found[2]]() + found[3], text)


if __name__ == "__main__":
    for page in Path(__file__).parent.rglob("*.md"):
        page.write_text(filled(page.read_text("utf-8")), "utf-8")
