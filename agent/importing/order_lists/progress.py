"""Where an order that is under way has got to: its current step, and the pieces made there."""

import re
from bisect import bisect
from collections.abc import Collection, Sequence
from typing import NamedTuple

from config.errors import listed, shown
from config.routes import Step, step_called
from config.tables.answers import machine_called
from config.tables.cells import is_blank, spelling
from config.tables.listing import Listing, text

_NOT_BEGUN = re.compile(r"not (yet )?(started|begun)|new|none|0+|nicht begonnen|neu")
_ALL_DONE = re.compile(r"(all )?(done|finished|completed?)|fertig|erledigt|terminée?")
# Beside a column for the current step, these count that step's pieces and not finished ones.
_AT_THE_STEP = re.compile(r"done|complete|gutmenge")


class Progress(NamedTuple):
    at_step: str | None = None
    made: int = 0
    is_done: bool = False


def find_count_at_step(listing: Listing, named: Collection[str]) -> None:
    if "step" not in listing.columns or "made" in listing.columns:
        return
    for key in listing.every("delivered"):
        name, cells = listing.used[key], listing.columns[key].cells
        is_count = not any(text(cell).isalpha() for cell in cells)
        if is_count and _AT_THE_STEP.search(spelling(name)) and key not in named:
            del listing.columns[key]
            listing.use("made", listing.places.pop(key))
            listing.notes.append(
                f"{shown(name)} was read as the pieces made at the current step; if they are "
                f"finished pieces, add --delivered {shown(name)}"
            )
            return


def progress_of(
    listing: Listing, index: int, route: Sequence[Step], pieces: int, made: int
) -> Progress:
    """A step that has made all of the pieces is over, so the job is at the next."""
    cell = listing.columns["step"].cells[index] if "step" in listing.columns else ""
    written, place = text(cell), _place(text(cell), route)
    if place is None and _ALL_DONE.fullmatch(spelling(cell)):
        return Progress(is_done=True)
    has_begun = not (is_blank(cell) or _NOT_BEGUN.fullmatch(written.lower()))
    numbers = [step.number for step in route if step.number is not None]
    if place is None and has_begun and written.isdecimal() and len(numbers) == len(route) > 0:
        # The product table leaves out the steps that take no time.
        place, made = bisect(numbers, float(written)), 0
        listing.notes.append(
            f"row {listing.rows[index]} is at step {written}, which its route does not have, so it "
            + (f"goes on at {route[place].step}" if route[place:] else "counts as done")
        )
        if place == len(route):
            return Progress(is_done=True)
    # A product with one step can be at no other, whatever the list calls it.
    elif place is None and has_begun and route[1:]:
        fix = f"write one of {listed(map(_with_its_number, route))}"
        listing.refuse(index, "step", f"is not one step of its product; {fix}")
    place = place or 0
    if made >= pieces:
        place, made = place + 1, 0
        if place >= len(route):
            return Progress(is_done=True)
    return Progress(route[place].step if place else None, made)


def _with_its_number(step: Step) -> str:
    number = "" if step.number is None else f"{step.number:g}"
    return step.step if number in step.step else f"{number} {step.step}"


def _place(written: str, route: Sequence[Step]) -> int | None:
    """The step is given by its name, its number, both, or the one step that a machine does."""
    names = [step.step for step in route]
    both = re.fullmatch(r"(?i)(?:op\w*\.? ?)?(\d+)\W*(.*)", written)
    for parts in ([written], both.groups() if both else ()):
        found = {it for part in parts if (it := step_called(part, names, route))}
        if len(found) == 1:
            return names.index(found.pop())
    on = [k for k, step in enumerate(route) if machine_called(written, step.machines or ())]
    return on[0] if len(on) == 1 else None
