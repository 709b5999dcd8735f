"""Handles `import`: quotes and enters all of an order list, or none of it."""

from agent.messages.incoming import Import
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.quote import quote_batches
from agent.scheduling.quoting.offer import record, send
from agent.wording import count


def apply(draft: Draft, listed: Import) -> None:
    batches, named = listed.batches, listed.named_machines
    if draft.past.entered >= {batch.batch_id for batch in batches}:
        raise Duplicate(f'the orders of "{listed.file}" were entered before')
    if taken := draft.past.entered:
        raise Rejected(f'order "{min(taken)}" has been entered meanwhile; import the list again')
    if strangers := set(named.values()).difference(draft.cell):
        raise Rejected(
            f'machine: "{min(strangers)}" is not in the cell of {draft.machine.name}; '
            "if the settings have changed, run `duetime reload`"
        )
    source = f'"{listed.file}"' + (f", sent by {listed.by}" if listed.by else "")
    draft.say(f"imported {count(len(batches), 'order')} from {source}")
    for batch, quote in zip(batches, quote_batches(draft, batches, named), strict=True):
        record(draft.on(quote.machine), batch.digest(), quote)
        send(draft.on(quote.machine), quote)
    for other in draft.touched[1:]:
        if other.changes.new_jobs:
            other.say(f"imported from {source}")
