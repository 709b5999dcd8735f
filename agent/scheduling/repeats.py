"""Whether a message whose event_id is on record is that event again, or a new one.

What the message says settles most cases. For the rest, the log shows what has become of the
sender's counter since. Times only ever tell how plausible a reading is, and then with an alert.
"""

from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto

from agent.messages import incoming
from agent.messages.outgoing import Quote
from agent.scheduling.draft import UNSET_S, Draft, Duplicate
from agent.scheduling.events import Heard
from agent.scheduling.numbering import REACH, Count
from agent.scheduling.shop import FINISHED, Job, Machine
from agent.scheduling.times import cutting_mean

RESEND_S = 10  # a sender that has no answer tries again within this
_FORGOTTEN_S = 30 * 86400  # nobody resends for this long
_UNIQUE_LENGTH = 20  # an id this long was made up for one event


class Verdict(Enum):
    NEW = auto()
    LIKELY_NEW = auto()
    LIKELY_REPEAT = auto()
    REPEAT = auto()


def screen(draft: Draft, message: incoming.Message) -> None:
    """Raise Duplicate for a repeat. Where that is a guess, either way, say so in an alert."""
    verdict = (
        _judge(draft, message) if draft.past.heard and not draft.event.retained else Verdict.REPEAT
    )
    if verdict is Verdict.NEW:
        draft.say(f"event_id {message.event_id} is in use again")
    elif verdict is not Verdict.REPEAT:
        new = verdict is Verdict.LIKELY_NEW
        draft.inputs.id_in_doubt = True
        stamp = "`at`, which tells the two apart"
        if message.at is not None:
            stamp = "each event with an `at` of its own, the same in every attempt"
        draft.alert(
            "event_id_reused",
            getattr(message, "job_id", None) or draft.machine.job_id,
            f'"{draft.event.kind}" came again with event_id {message.event_id}, and could be a '
            f"repeat or a new event. It was {'applied as new' if new else 'ignored as a repeat'}; "
            f"check the machine. Have the controller send {stamp}",
        )
    if verdict in (Verdict.REPEAT, Verdict.LIKELY_REPEAT):
        raise Duplicate("this event_id has been applied already")


def spent_quote(draft: Draft, quote: Quote) -> str | None:
    """What to tell the sender of a batch whose old quote no longer stands for queued jobs."""
    jobs = draft.past.finished.values()
    gone = Counter(job.state for job in jobs if job.state in FINISHED)
    queued = len(quote.jobs) - gone.total()
    if queued and gone.keys() <= {"completed"}:
        return None
    fates = [f"{number:,} {state}" for state, number in sorted(gone.items())]
    fates += [f"{queued:,} still queued"] * bool(queued)
    return repeat_of(quote.batch_id, ", ".join(fates))


def repeat_of(batch_id: str, fate: str = "it is still queued") -> str:
    return (
        f"{batch_id} is a repeat of a batch that was quoted before ({fate}), so nothing was "
        "queued now and its dates are the old ones. To order it anew, use a new batch_id"
    )


def resend_time(machine: Machine, job: Job | None = None) -> float:
    """So soon after a report of this job, or the current one, the same again is hardly news."""
    return min(RESEND_S, _half_a_job(machine, job) or RESEND_S)


def _judge(draft: Draft, message: incoming.Message) -> Verdict:
    heard, event_id = draft.past.heard, message.event_id or ""
    alike = [n for n, each in enumerate(heard) if _alike(each, draft.event.kind, message)]
    if not alike:
        return Verdict.NEW
    count = Count.of(event_id)
    if _is_spent(draft, message) or (count is None and len(event_id) >= _UNIQUE_LENGTH):
        return Verdict.REPEAT
    last, since = heard[alike[-1]], heard[alike[-1] + 1 :]
    if message.at is not None and last.at is not None:
        if not (same := [heard[n] for n in alike if heard[n].at == message.at]):
            # A sender may stamp each attempt anew.
            soon = abs(message.at - last.at) < resend_time(draft.machine)
            went_on = any(each.applied for each in since)
            return Verdict.LIKELY_REPEAT if soon and not went_on else Verdict.NEW
        if same[0].recorded_at - message.at < UNSET_S:  # or it may give all events one time
            return Verdict.REPEAT
    if getattr(message, "until", None) is not None:  # the same moment, which dates it as well
        return Verdict.REPEAT
    if count is None:
        return _taken_for_a_repeat(draft, last)
    return _by_the_count(draft, count, last, since)


def _by_the_count(draft: Draft, count: Count, last: Heard, since: Sequence[Heard]) -> Verdict:
    """The message is the same as `last` in all it says. `since` are the nearby ids after that."""
    applied = [each for each in since if each.applied]
    higher = [each for each in applied if _number(each) >= count.number]
    uses = Counter(each.event_id for each in draft.past.heard if each.applied)
    lower = [each for each in since if _number(each) < count.number]
    climbing = any(each.applied and uses[each.event_id] > 1 for each in lower)
    # A replay of the last few messages cannot be of one that the counter has left far behind.
    left_behind = any(_number(each) > count.number + REACH - 2 for each in higher)
    replaying = bool(lower and not lower[-1].applied and _just_now(draft, lower[-1]))

    if draft.event.redelivered and not climbing:
        if replaying or not (count.is_first and higher):
            return Verdict.REPEAT
        # The broker repeats what it has no receipt for, which may never have been decided.
        in_one_go = abs(higher[-1].recorded_at - last.recorded_at) < RESEND_S
        if in_one_go or _just_now(draft, higher[-1]):
            return Verdict.REPEAT
        return Verdict.LIKELY_NEW if left_behind else Verdict.LIKELY_REPEAT
    if climbing or (count.is_first and higher):
        if not left_behind and _too_soon(draft, count, last, applied, climbing):
            return Verdict.LIKELY_REPEAT
        sure = (climbing and not draft.event.redelivered) or left_behind
        return Verdict.NEW if sure else Verdict.LIKELY_NEW
    if replaying:
        return Verdict.REPEAT
    if not count.prefix and draft.now - last.recorded_at > _FORGOTTEN_S:
        return Verdict.NEW
    # After a first id that was doubted, the next one in its own time shows that it was no repeat.
    follows = bool(lower and lower[-1].doubted)
    if (follows or (count.is_first and not count.prefix)) and _is_due(draft, last):
        return Verdict.LIKELY_NEW
    return _taken_for_a_repeat(draft, last)


def _taken_for_a_repeat(draft: Draft, last: Heard) -> Verdict:
    return Verdict.LIKELY_REPEAT if _is_due(draft, last) else Verdict.REPEAT


def _alike(earlier: Heard, kind: str, message: incoming.Message) -> bool:
    """Whether it said the same, its time apart. A message that names no job may be about any."""
    if (earlier.kind, earlier.event_id) != (kind, message.event_id):
        return False
    then = {**(earlier.fields or {}), "job_id": earlier.job_id, "batch_id": earlier.batch_id}
    return all(
        then.get(name, value) == value or (value is None and name.endswith("_id"))
        for name, value in message
        if name != "at"
    )


def _is_spent(draft: Draft, message: incoming.Message) -> bool:
    """Whether it names a job to which it could not happen again."""
    job_id = getattr(message, "job_id", None) or ""
    if (job := draft.machine.queue.get(job_id) or draft.past.finished.get(job_id)) is None:
        return isinstance(message, incoming.Cancel) and not job_id
    if job.route_job:  # it may have come back for a later step
        job = next((it for it in draft.machine.queue.values() if it.name == job_id), job)
    begun = isinstance(message, incoming.Started) and job.state == "running"
    return begun or (job.state in FINISHED and not isinstance(message, incoming.Reopen))


def _is_due(draft: Draft, last: Heard) -> bool:
    """Whether the machine has reached a point where such an event could happen anew."""
    machine, job, kind = draft.machine, draft.machine.current, draft.event.kind
    if kind in ("down", "up"):
        return machine.is_down == (kind == "up") and not _just_now(draft, last)
    if job is None:
        return False
    if kind == "completed" and job.state == "running" and job.job_id != last.job_id:
        return True
    if kind == "started" and job.state == "running":
        return False
    began = job.started_at or job.released_at or last.recorded_at
    since = began if kind == "completed" else last.recorded_at
    return abs(draft.now - since) >= _half_a_job(draft.machine) and not _just_now(draft, last)


def _too_soon(
    draft: Draft, count: Count, last: Heard, applied: list[Heard], climbing: bool
) -> bool:
    """Whether it comes on the heels of the last report, as a replay from the first id would."""
    if not _just_now(draft, applied[-1]):
        return False
    if draft.event.redelivered:
        return True
    if draft.event.kind != "completed" or abs(count.number) > REACH:
        return False
    quick_machine = climbing or any(each.kind == "completed" for each in applied)
    return not (quick_machine and _just_now(draft, last))


def _just_now(draft: Draft, earlier: Heard) -> bool:
    return abs(draft.now - earlier.recorded_at) < resend_time(draft.machine)


def _half_a_job(machine: Machine, job: Job | None = None) -> float:
    if (job := job or machine.current) is None or job.operation not in machine.models:
        return 0.0
    return cutting_mean(machine, job.operation, job.quantity) / 2


def _number(earlier: Heard) -> int:
    count = Count.of(earlier.event_id)
    return count.number if count else 0
