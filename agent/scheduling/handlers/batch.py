"""Handles `batch`: fits the new jobs in among those already promised, and quotes their dates."""

from datetime import datetime

from agent.messages.incoming import Batch
from agent.messages.outgoing import Quote
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.quote import quote_batches
from agent.scheduling.quoting.offer import record, send
from agent.wording import count, money


def apply(draft: Draft, batch: Batch) -> None:
    if earlier := draft.past.batch:
        # The first release ignored a batch's terms, so its stored digests leave them out. Its
        # quotes can be recognised by having no `affects`.
        if earlier.content != batch.digest(terms="affects" in earlier.quote):
            raise Rejected(
                f'batch_id: "{batch.batch_id}" was quoted with other jobs or terms; use a new '
                "batch_id, or requote it"
            )
        draft.messages.append(Quote.model_validate(earlier.quote))
        raise Duplicate(f"{batch.batch_id} was quoted before, so the same quote is sent again")
    at = None if draft.event.to_plant else draft.machine.name
    lines = batch.lines()
    [offer] = quote_batches(draft, [batch], {line.job_id: at for line in lines})
    offer.warnings.extend(batch.warnings)
    last = datetime.fromisoformat(max(job.due_at for job in offer.jobs)).timestamp()
    draft.say(
        f"quoted {batch.batch_id}: {count(len(lines), 'job')}, the last due {draft.clock(last)}, "
        f"expected cost {money(offer.expected_cost.total)}"
    )
    record(draft, batch.digest(), offer)
    send(draft, offer)
