"""Judges whether a message whose event_id is on record is the same event again, or a new one.

An id alone does not settle this, because a controller may restart its numbering. The message's
content settles most cases. For the rest, the log shows what the sender's counter has done since the
id was last used. Where the answer is a guess, the verdict is a `LIKELY_` one, and raises an alert.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from agent.ingestion.clocks import UNSET_S
from agent.ingestion.delivery import Delivery
from agent.ingestion.sequence_numbers import REACH, SequenceNumber
from agent.messages import incoming

RESEND_S = 10  # a sender that gets no reply is expected to resend within this time
_FORGOTTEN_S = 30 * 86400  # no sender resends a message this long after the first attempt
_UNIQUE_LENGTH = 20  # an id this long that is no counter, such as a UUID, is taken to be unique


class Verdict(Enum):
    NEW = auto()
    LIKELY_NEW = auto()
    LIKELY_REPEAT = auto()
    REPEAT = auto()


@dataclass(frozen=True, slots=True)
class Heard:
    """An earlier message with an event_id."""

    kind: str
    event_id: str
    batch_id: str | None
    job_id: str | None  # the job that it named, or was taken to be about
    recorded_at: float
    applied: bool  # false if it was ignored as a repeat
    doubted: bool  # the verdict on it was a guess
    at: float | None = None
    fields: Mapping[str, object] | None = None  # its content, loaded only if its id is the same


@dataclass(frozen=True, slots=True)
class Evidence:
    """What a verdict rests on, besides the message itself."""

    event: Delivery
    now: float
    heard: Sequence[Heard]  # earlier messages with this id or a nearby one, in the log's order
    resend_s: float  # the same report within this time is too soon to be about another job
    is_spent: bool  # the message names a job to which it could not happen again
    # Whether the machine has got far enough since that earlier message for it to happen again.
    is_due: Callable[[Heard], bool]


def judge(message: incoming.Message, evidence: Evidence) -> Verdict:
    heard, event_id = evidence.heard, message.event_id or ""
    alike = [n for n, each in enumerate(heard) if _alike(each, evidence.event.kind, message)]
    if not alike:
        return Verdict.NEW
    count = SequenceNumber.of(event_id)
    if evidence.is_spent or (count is None and len(event_id) >= _UNIQUE_LENGTH):
        return Verdict.REPEAT
    last, since = heard[alike[-1]], heard[alike[-1] + 1 :]
    if message.at is not None and last.at is not None:
        if not (same := [heard[n] for n in alike if heard[n].at == message.at]):
            # The time is new, but some senders put a fresh time on every attempt.
            soon = abs(message.at - last.at) < evidence.resend_s
            went_on = any(each.applied for each in since)
            return Verdict.LIKELY_REPEAT if soon and not went_on else Verdict.NEW
        # The same time proves a repeat, unless the sender's clock was never set: such a clock may
        # give every event the same time.
        if same[0].recorded_at - message.at < UNSET_S:
            return Verdict.REPEAT
    # An identical `until` identifies the event as well as an identical `at` would.
    if getattr(message, "until", None) is not None:
        return Verdict.REPEAT
    if count is None:
        return _taken_for_a_repeat(evidence, last)
    return _by_the_count(evidence, count, last, since)


def _by_the_count(
    evidence: Evidence, count: SequenceNumber, last: Heard, since: Sequence[Heard]
) -> Verdict:
    """Judge by what the sender's counter has done since `last`, which had the same id and content.

    `since` holds the messages with nearby ids that were heard after `last`.
    """
    applied = [each for each in since if each.applied]
    higher = [each for each in applied if _number(each) >= count.number]
    uses = Counter(each.event_id for each in evidence.heard if each.applied)
    lower = [each for each in since if _number(each) < count.number]
    # The counter has restarted and is climbing back, if lower ids have been applied a second time.
    climbing = any(each.applied and uses[each.event_id] > 1 for each in lower)
    # A sender replays only its last few messages, so not one that its counter has left far behind.
    left_behind = any(_number(each) > count.number + REACH - 2 for each in higher)
    # A replay is under way if a lower id has just been ignored as a repeat.
    replaying = bool(lower and not lower[-1].applied and _just_now(evidence, lower[-1]))

    if evidence.event.redelivered and not climbing:
        if replaying or not (count.is_first and higher):
            return Verdict.REPEAT
        # The broker redelivers whatever was not acknowledged. That may be a message that was never
        # decided, such as the first one after the counter restarted.
        in_one_go = abs(higher[-1].recorded_at - last.recorded_at) < RESEND_S
        if in_one_go or _just_now(evidence, higher[-1]):
            return Verdict.REPEAT
        return Verdict.LIKELY_NEW if left_behind else Verdict.LIKELY_REPEAT
    if climbing or (count.is_first and higher):
        if not left_behind and _too_soon(evidence, count, last, applied, climbing):
            return Verdict.LIKELY_REPEAT
        sure = (climbing and not evidence.event.redelivered) or left_behind
        return Verdict.NEW if sure else Verdict.LIKELY_NEW
    if replaying:
        return Verdict.REPEAT
    if not count.prefix and evidence.now - last.recorded_at > _FORGOTTEN_S:
        return Verdict.NEW
    # If a lower id was doubted, and this one follows when the machine is due to report again, the
    # counter has probably restarted.
    follows = bool(lower and lower[-1].doubted)
    if (follows or (count.is_first and not count.prefix)) and evidence.is_due(last):
        return Verdict.LIKELY_NEW
    return _taken_for_a_repeat(evidence, last)


def _taken_for_a_repeat(evidence: Evidence, last: Heard) -> Verdict:
    return Verdict.LIKELY_REPEAT if evidence.is_due(last) else Verdict.REPEAT


def _alike(earlier: Heard, kind: str, message: incoming.Message) -> bool:
    """Whether an earlier message had the same kind, id and content, apart from its time.

    A message that names no job or batch matches an earlier one about any.
    """
    if (earlier.kind, earlier.event_id) != (kind, message.event_id):
        return False
    then = {**(earlier.fields or {}), "job_id": earlier.job_id, "batch_id": earlier.batch_id}
    return all(
        then.get(name, value) == value or (value is None and name.endswith("_id"))
        for name, value in message
        if name != "at"
    )


def _too_soon(
    evidence: Evidence, count: SequenceNumber, last: Heard, applied: list[Heard], climbing: bool
) -> bool:
    """Whether the message follows the last applied one so closely that it looks like a replay."""
    if not _just_now(evidence, applied[-1]):
        return False
    if evidence.event.redelivered:
        return True
    if evidence.event.kind != "completed" or abs(count.number) > REACH:
        return False
    quick_machine = climbing or any(each.kind == "completed" for each in applied)
    return not (quick_machine and _just_now(evidence, last))


def _just_now(evidence: Evidence, earlier: Heard) -> bool:
    """Whether an earlier message is recent enough for this one to be a resend."""
    return abs(evidence.now - earlier.recorded_at) < evidence.resend_s


def _number(earlier: Heard) -> int:
    count = SequenceNumber.of(earlier.event_id)
    return count.number if count else 0
