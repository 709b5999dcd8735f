"""How a message to the plant reaches its cell, in its turn.

One cell hears the plant's topics. It passes what is another's to that cell's inbox, in the
transaction that lets it acknowledge the delivery, so exactly one cell decides and answers.
"""

from typing import NamedTuple

from agent.runtime.addressing import Address, brings, refused, resolve
from agent.runtime.lanes import Lanes, Work
from agent.runtime.parsing import as_stored, from_store
from config import Settings
from config.topics import PLANT
from storage import Journal, inbox


class PassedOn(NamedTuple):
    cell: str


def route_to_cell(
    work: Work, settings: Settings, journal: Journal, lanes: Lanes
) -> Address | PassedOn | None:
    """None if it has to wait for an earlier event, to which its lane is then tied."""
    event, connection = work.event, journal.connection
    # What a cell was passed goes no further, or agents with different settings could rally.
    may_pass = event.source == "mqtt" and (
        journal.cell == min(settings.cells) or work.inbox is None
    )
    address, cell = resolve(connection, settings, event), None
    if address.unknown and may_pass and len(settings.cells) > 1:
        cell = _awaiting_its_batch(work, settings, journal)
        address = resolve(connection, settings, event)  # that batch may have just been decided
    cell = address.cell(connection, settings) or cell or journal.cell
    if cell != journal.cell:
        if not may_pass:
            return Address(refused(event, f'cell: this is for "{cell}" by now; send it again'))
        inbox.add(connection, cell, as_stored(event))
        return PassedOn(cell)

    if address.unknown:
        earlier = (each for each in lanes.before(work) if brings(each.event, event))
    else:
        earlier = (each for each in lanes.before(work, {name for name, _ in address.rows}))
    if first := next(earlier, None):
        lanes.hold_until(first, PLANT)
        return None
    return address


def _awaiting_its_batch(work: Work, settings: Settings, journal: Journal) -> str | None:
    for cell, waiting in inbox.of_machine(journal.connection, PLANT).values():
        if cell != journal.cell and brings(from_store(settings, waiting), work.event):
            return cell
    return None
