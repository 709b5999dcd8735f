"""Routes a message that is addressed to the plant to the cell that must decide it.

Only one cell subscribes to the plant's topics. It puts a message that belongs to another cell into
that cell's inbox, in the transaction that commits before the delivery is acknowledged. So exactly
one cell decides and answers.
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
    """The message's address in this cell, or `PassedOn` if it was sent to another cell's inbox.

    Returns None if an earlier event has to be decided first. The plant's lane then waits for it.
    """
    event, connection = work.event, journal.connection
    # A message that another cell passed here is not passed on again. Otherwise two agents with
    # different settings could send it back and forth for ever.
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
    """The other cell, if any, whose inbox holds the undecided batch that this message is about."""
    for cell, waiting in inbox.of_machine(journal.connection, PLANT).values():
        if cell != journal.cell and brings(from_store(settings, waiting), work.event):
            return cell
    return None
