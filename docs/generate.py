"""Fills in the manual's tables that follow from the code: `python -m docs.generate`."""

import re
from inspect import cleandoc
from pathlib import Path

import typer.main

from agent.audit.records import JobRecord, StepRecord
from agent.cli import COMMANDS, application
from agent.messages import outgoing
from agent.messages.incoming import KINDS, Message
from agent.runtime.metrics import Metrics

_PLACE = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.S)


def table(headers, rows):
    lines = [headers, ["---"] * len(headers), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def summary(text):
    return " ".join(cleandoc(text).split("\n\n")[0].split())


def names(fields):
    return ", ".join(f"`{name}`" for name in fields)


def commands():
    every = typer.main.get_command(application([])).commands
    rows = [[f"`{name}`", summary(every[name].help)] for own in COMMANDS.values() for name in own]
    return table(["Command", "Does"], rows)


def incoming():
    rows = [
        [f"`{kind}`", summary(model.__doc__), names(own_fields(model))]
        for kind, model in KINDS.items()
        if kind != "import"  # only `duetime import` sends it
    ]
    return table(["Topic", "Means", "Fields"], rows)


def own_fields(model):
    return [name for name in as_sent(model) if name not in Message.model_fields]


def as_sent(model):
    return [field.alias or name for name, field in model.model_fields.items()]


def sent():
    whole = (outgoing.Reply, outgoing.Next, outgoing.Start, outgoing.Alert, outgoing.Quote)
    rows = [[f"`{m.__name__.lower()}`", summary(m.__doc__), names(as_sent(m))] for m in whole]
    parts = {"jobs": outgoing.QuotedJob, "steps": outgoing.QuotedStep, "affects": outgoing.Affected}
    rows += [["", f"Each of `{name}`", names(model.model_fields)] for name, model in parts.items()]
    return table(["Topic", "Means", "Fields"], rows)


def metrics():
    suffix = {"counter": "_total"}
    rows = [
        [f"`{family.name}{suffix.get(family.type, '')}`", family.documentation]
        for family in Metrics(dict, dict).registry.collect()
        if family.name.startswith("duetime")
    ]
    return table(["Metric", "Is"], rows)


TABLES = {
    "commands": commands,
    "incoming": incoming,
    "outgoing": sent,
    "metrics": metrics,
    "history": lambda: names(JobRecord.model_fields) + ".\n",
    "steps": lambda: names(StepRecord.model_fields) + ".\n",
}


def filled(text):
    return _PLACE.sub(lambda found: found[1] + TABLES[found[2]]() + found[3], text)


if __name__ == "__main__":
    for page in Path(__file__).parent.rglob("*.md"):
        page.write_text(filled(page.read_text("utf-8")), "utf-8")
