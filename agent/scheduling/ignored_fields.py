"""Warns a sender whose message has a misnamed field, such as `qty`, that would have mattered."""

from agent.messages import incoming
from agent.messages.misnamed import Misnamed
from agent.messages.payload import shown
from agent.scheduling.draft import Draft, Rejected

_BY_PLANNERS = (
    *(incoming.Hold, incoming.Resume, incoming.Move, incoming.Requote),
    *(incoming.Amend, incoming.Hours, incoming.Split, incoming.Pin),
)
_NO = (False, "0", "false", "False", "FALSE")


def check(draft: Draft) -> None:
    """Reject a planner's message that has a misnamed field, and only alert for any other.

    A planner can correct a message and send it again. A machine's report describes something that
    has happened, so it still counts.
    """
    for ignored in draft.event.misnamed:
        if isinstance(draft.event.content, _BY_PLANNERS) and not _only_repeats_an_id(
            draft, ignored
        ):
            raise Rejected(
                f"{ignored.field}: sent as {shown(ignored.sent)}, which is no field; rename it"
            )
        if _would_have_mattered(draft, ignored):
            draft.alert("misnamed_field", draft.machine.job_id, f"in {draft.event.kind}, {ignored}")


def _only_repeats_an_id(draft: Draft, ignored: Misnamed) -> bool:
    return ignored.field == "batch_id" and "job_id" in draft.event.ids


def _would_have_mattered(draft: Draft, ignored: Misnamed) -> bool:
    # The value could be a program's name, so it matters only if it names another unfinished job.
    if ignored.field == "job_id":
        named = (job for job in draft.machine.unfinished if job.name == str(ignored.value))
        return any(job.job_id != draft.machine.job_id for job in named)
    return ignored.field != "batch_id" and ignored.value not in _NO
