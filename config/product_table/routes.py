"""Several rows of one product, as the steps of its route."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, groupby
from typing import Any

from config.errors import listed, shown
from config.operations import Times
from config.routes import Step
from config.tables.listing import Listing

OF_A_STEP_ALONE = ("outside", "waiting_cost", "transfer", "wait_after")
OF_A_ROUTE = ("step", "step_no", "routing", "default", "active", *OF_A_STEP_ALONE)
_STANDARD = re.compile(r"(?i)^$|\b(std|standard|main|primary|default|normal|preferred)\b")


@dataclass(frozen=True)
class Row:
    index: int  # in the listing
    keys: dict[str, Any]  # those that its cells give

    @property
    def is_step(self) -> bool:
        return "step" in self.keys or "step_no" in self.keys


def routing_of(listing: Listing, name: str, rows: Sequence[Row]) -> list[Row]:
    """The rows of the one routing that holds, if the product has several."""
    routings: dict[str, list[Row]] = {}
    label = ""
    for row in rows:  # A row with no routing of its own continues the one above.
        routings.setdefault(label := row.keys.get("routing", label), []).append(row)
    if len(routings) == 1:
        return list(rows)
    marked = [it for it, own in routings.items() if any(row.keys.get("default") for row in own)]
    if len(chosen := marked or [it for it in routings if _STANDARD.search(it)]) != 1:
        listing.refuse(
            list(routings.values())[1][0].index,
            "routing",
            f"is another routing of {shown(name)}; say which of {listed(routings)} holds, with "
            "yes in a column Default, or choose its rows with `where`",
        )
        return []
    others = listed(it for it in routings if it != chosen[0])
    listing.notes.append(f"{shown(name)} takes the routing {shown(chosen[0])}, and not {others}")
    return routings[chosen[0]]


def terms_of(listing: Listing, rows: Sequence[Row]) -> dict[str, Row]:
    """The row that gives each key of the whole product. Any may, but they must agree."""
    whole = {key for row in rows for key in row.keys} - {*Step.model_fields, *OF_A_ROUTE}
    if {row.keys.get("family") for row in rows} - {None} == {rows[0].keys.get("family")}:
        whole.add("family")
    terms: dict[str, Row] = {}
    for row in rows:
        for key in filter(whole.__contains__, row.keys):
            if (first := terms.setdefault(key, row)).keys[key] != row.keys[key]:
                other = listing.rows[first.index]
                fix = "it is for the whole product, so write it once"
                listing.refuse(row.index, key, f"differs from row {other}; {fix}")
    return terms


def steps_of(listing: Listing, rows: Sequence[Row]) -> list[Row]:
    """In the order of their numbers, or else of the file."""
    numbered = [row for row in rows if "step_no" in row.keys]
    if numbered and (bare := [row for row in rows if "step_no" not in row.keys]):
        listing.refuse(bare[0].index, "step_no", "is blank, but other steps have a number; add it")
    elif numbered:
        rows = sorted(rows, key=lambda row: row.keys["step_no"])
    elif all(row.keys["step"].isdecimal() for row in rows):
        rows = sorted(rows, key=lambda row: float(row.keys["step"]))
    steps, names = [], set()
    for (number, name), same in groupby(rows, _number_and_name):
        if number is not None and (name is None or name in names):
            name = f"{name or ''} {number:.10g}".strip()
        elif name in names:
            name = next(it for k in count(2) if (it := f"{name} {k}") not in names)
        names.add(name)
        step = _joined(listing, list(same))
        if step.keys.get("processing") != 0:
            numbered_as = {} if number is None else {"number": number}
            steps.append(Row(step.index, step.keys | {"step": name, **numbered_as}))
        else:
            _leave_out(listing, step, steps)
    return steps


def _leave_out(listing: Listing, step: Row, before: Sequence[Row]) -> None:
    """A step that takes no time needs no machine. Only a wait after it remains."""
    if (wait := step.keys.get("wait_after")) and not before:
        listing.refuse(step.index, "wait_after", "comes before any work; give the step a time")
    elif wait:
        before[-1].keys["wait_after"] = before[-1].keys.get("wait_after", 0) + wait


def _number_and_name(row: Row) -> tuple[float | None, str | None]:
    return row.keys.get("step_no"), row.keys.get("step")


def _joined(listing: Listing, rows: Sequence[Row]) -> Row:
    """Rows of one step are for different machines, each with times of its own."""
    first, keys = rows[0], dict(rows[0].keys)
    for row in rows[1:]:
        machines, earlier = row.keys.get("machines", []), keys.get("machines", [])
        if not (machines and earlier) or set(machines) & set(earlier):
            listing.refuse(
                row.index,
                "step" if "step" in row.keys else "step_no",
                f"is in row {listing.rows[first.index]} too; name other machines if this is "
                "another way to do that step, or else give it a name of its own",
            )
            continue
        own = {key: row.keys[key] for key in Times.model_fields if key in row.keys}
        keys["machines"] = earlier + machines
        keys["on"] = keys.get("on", {}) | dict.fromkeys(machines, own)
        for key in row.keys.keys() & {"family", *OF_A_STEP_ALONE}:
            if row.keys[key] not in (keys.get(key), False if key == "outside" else None):
                listing.refuse(row.index, key, "is for the whole step; write it on its first row")
    return Row(first.index, keys)
