"""Handles `import`: enters an order list's new orders and its changes, all of them or none."""

from collections import defaultdict

from agent.messages.lists import Import
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.handlers.list_updates import apply_updates
from agent.scheduling.quote import quote_batches
from agent.scheduling.quoting.offer import record, send
from agent.wording import count


def apply(draft: Draft, listed: Import) -> None:
    batches, named = listed.batches, listed.named_machines
    digests = {batch.batch_id: batch.digest() for batch in batches}
    if batches and draft.past.entered >= digests.keys():
        raise Duplicate(f'the orders of "{listed.file}" were entered before')
    if taken := draft.past.entered:
        raise Rejected(f'order "{min(taken)}" has been entered meanwhile; import the list again')
    if strangers := set(named.values()).difference(draft.cell):
        raise Rejected(
            f'machine: "{min(strangers)}" is not in the cell of {draft.machine.name}; '
            "if the settings have changed, run `duetime reload`"
        )
    known = {(job.batch_id, job.name) for _, job in draft.past.steps}
    added = [it for it in listed.added if (it.batch_id, it.lines()[0].job_id) not in known]
    source = f'"{listed.file}"' + (f", sent by {listed.by}" if listed.by else "")
    more = [f", {count(len(added), 'order')} with further jobs"] * bool(added)
    more += [f", and changes to {count(len(listed.updates), 'job')}"] * bool(listed.updates)
    draft.say(f"imported {count(len(batches), 'order')}{''.join(more)} from {source}")

    again = apply_updates(draft, listed.updates)
    if batches or added or again:
        for quote in quote_batches(draft, [*batches, *added], named, again):
            if digest := digests.get(quote.batch_id):
                record(draft.on(quote.machine), digest, quote)
            send(draft.on(quote.machine), quote)
    for other in draft.touched[1:]:
        if other.changes.new_jobs:
            other.say(f"imported from {source}")
    _keep_the_rows(draft, listed)
    if not any(each.changes for each in draft.touched):
        raise Duplicate(f'"{listed.file}" changes nothing')


def _keep_the_rows(draft: Draft, listed: Import) -> None:
    """Note on each open job what its row has said, for the next list to be compared with."""
    draft.executor.expect(len(listed.listed))
    updates = defaultdict(list)
    for name, machine in draft.glance().items():
        for job in machine.unfinished:
            if (row := listed.listed.get(job.batch_id, {}).get(job.name)) is not None:
                updates[name].append((job, {"source": listed.source, "listed": row}))
    for name, own in updates.items():
        (on := draft.on(name)).update_all(own)
        if on.changes and not on.remarks:
            on.say(f'its jobs have rows in "{listed.file}"')
