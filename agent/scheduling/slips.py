"""What a sender is told of fields that were ignored, and would have changed what was done."""

from agent.messages import incoming
from agent.messages.misnamed import Misnamed
from agent.messages.payload import shown
from agent.scheduling.draft import Draft, Rejected

_BY_PLANNERS = incoming.Hold, incoming.Resume, incoming.Move, incoming.Requote
_NO = (False, "0", "false", "False", "FALSE")


def heed(draft: Draft) -> None:
    """A change of plan can be sent again. A machine's report still counts, with an alert."""
    for slip in draft.event.misnamed:
        if isinstance(draft.event.content, _BY_PLANNERS) and not _only_repeats_an_id(draft, slip):
            raise Rejected(
                f"{slip.field}: sent as {shown(slip.sent)}, which is no field; rename it"
            )
        if _would_have_mattered(draft, slip):
            draft.alert("misnamed_field", draft.machine.job_id, f"in {draft.event.kind}, {slip}")


def _only_repeats_an_id(draft: Draft, slip: Misnamed) -> bool:
    return slip.field == "batch_id" and "job_id" in draft.event.ids


def _would_have_mattered(draft: Draft, slip: Misnamed) -> bool:
    if slip.field == "job_id":  # it may as well be the name of a program
        named = (job for job in draft.machine.unfinished if job.name == str(slip.value))
        return any(job.job_id != draft.machine.job_id for job in named)
    return slip.field != "batch_id" and slip.value not in _NO
