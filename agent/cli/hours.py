"""`duetime hours`"""

import secrets
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent.cli.common import (
    DEFAULT_CONFIG,
    CommandError,
    ConfigOption,
    JsonOption,
    console,
    print_json,
    print_table,
)
from agent.cli.ordering import read_day_name
from agent.cli.sending import Reason, ask, say
from agent.wording import listed, local_time

if TYPE_CHECKING:
    from config import Settings


def _moment(flag: str, words: str) -> Any:
    return typer.Option(flag, metavar="TIME", help=words, callback=read_day_name)


def hours(
    hours_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="A name for them. Default: a new one.")
    ] = None,
    machine: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated.")
    ] = None,
    person: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="May be repeated.")
    ] = None,
    since: Annotated[str | None, _moment("--from", "A day means its beginning.")] = None,
    until: Annotated[str | None, _moment("--until", "A day means its end.")] = None,
    overtime: Annotated[
        bool, typer.Option("--open/--closed", help="Overtime, or else maintenance or an absence.")
    ] = False,
    reason: Reason = None,
    withdraw: Annotated[
        bool, typer.Option("--withdraw", "--withdrawn", help="Remove the hours with this ID.")
    ] = False,
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
) -> None:
    """Enter maintenance, an absence or overtime. With no options, list those still to come."""
    from config import load_settings

    settings = load_settings(config)
    if not (hours_id or machine or person or since or until or withdraw):
        _list(settings, as_json)
        return
    if withdraw and not hours_id:
        raise CommandError("ID: is missing; `duetime hours` lists those that can be withdrawn")
    fields = {
        "hours_id": hours_id or f"H-{secrets.token_hex(3)}",
        "machines": machine,
        "people": person,
        "from": since,
        "until": until,
        "open": overtime,
        "reason": reason,
        "withdrawn": withdraw,
    }
    reply = ask(settings, None, "hours", fields).reply
    if as_json:
        print_json(reply.model_dump() | {"hours_id": fields["hours_id"]})
    else:
        say(reply, f"{fields['hours_id']}: ", reply.note or "done")


def _list(settings: "Settings", as_json: bool) -> None:
    from agent.audit.access import opened
    from agent.clock import now
    from agent.messages.timestamps import stamp
    from storage.queries import recall

    with opened(settings) as database, database.read() as connection:
        machines = recall.machine_records(connection, settings.machines)
    found: dict[str, dict[str, Any]] = {}
    for name, machine in machines.items():
        for it in (it for it in machine.hours if it["until"] > now()):
            row = found.setdefault(it["id"], {**it, "on": name, "machines": {}, "people": {}})
            row["people" if it["person"] else "machines"][it["person"] or name] = True
    every = sorted(found.values(), key=lambda it: it["from"])
    if as_json:
        print_json(
            [
                {"hours_id": it["id"], "machines": [*it["machines"]], "people": [*it["people"]]}
                | {end: stamp(it[end]) for end in ("from", "until")}
                | {"open": it["open"], "reason": it["reason"]}
                for it in every
            ]
        )
        return
    rows = [
        [
            *(it["id"], listed([*it["machines"], *it["people"]])),
            "overtime" if it["open"] else "no work",
            *(
                local_time(it[end], settings.calendar_of(it["on"]).zone)
                for end in ("from", "until")
            ),
            it["reason"] or "",
        ]
        for it in every
    ]
    if rows:
        print_table(["Id", "For", "What", "From", "Until", "Reason"], rows, left=6)
    else:
        console().print("No dated hours are to come.")
