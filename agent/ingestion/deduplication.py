"""Whether a message whose event_id is on record is that event again, or a new one.

What the message says settles most cases. For the rest, the log shows what has become of the
sender's counter since. Times only ever tell how plausible a reading is, and then with an alert.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from agent.ingestion.clocks import UNSET_S
from agent.ingestion.delivery import Delivery
from agent.ingestion.sequence_numbers import REACH, SequenceNumber
from agent.messages import incoming

RESEND_S = 10  # a sender that has no answer tries again within this
_FORGOTTEN_S = 30 * 86400  # nobody resends for this long
_UNIQUE_LENGTH = 20  # an id this long was made up for one event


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
    job_id: str | None  # the one that it named, or was taken to mean
    recorded_at: float
    applied: bool  # or else ignored as a repeat
    doubted: bool  # that was a guess
    at: float | None = None
    fields: Mapping[str, object] | None = None  # read only where the id is the same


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
            # A sender may stamp each attempt anew.
            soon = abs(message.at - last.at) < evidence.resend_s
            went_on = any(each.applied for each in since)
            return Verdict.LIKELY_REPEAT if soon and not went_on else Verdict.NEW
        if same[0].recorded_at - message.at < UNSET_S:  # or it may give all events one time
            return Verdict.REPEAT
    if getattr(message, "until", None) is not None:  # the same moment, which dates it as well
        return Verdict.REPEAT
    if count is None:
        return _taken_for_a_repeat(evidence, last)
    return _by_the_count(evidence, count, last, since)


def _by_the_count(
    evidence: Evidence, count: SequenceNumber, last: Heard, since: Sequence[Heard]
) -> Verdict:
    """The message is the same as `last` in all it says. `since` are the nearby ids after that."""
    applied = [each for each in since if each.applied]
    higher = [each for each in applied if _number(each) >= count.number]
    uses = Counter(each.event_id for each in evidence.heard if each.applied)
    lower = [each for each in since if _number(each) < count.number]
    climbing = any(each.applied and uses[each.event_id] > 1 for each in lower)
    # A replay of the last few messages cannot be of one that the counter has left far behind.
    left_behind = any(_number(each) > count.number + REACH - 2 for each in higher)
    replaying = bool(lower and not lower[-1].applied and _just_now(evidence, lower[-1]))

    if evidence.event.redelivered and not climbing:
        if replaying or not (count.is_first and higher):
            return Verdict.REPEAT
        # The broker repeats what it has no receipt for, which may never have been decided.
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
    # After a first id that was doubted, the next one in its own time shows that it was no repeat.
    follows = bool(lower and lower[-1].doubted)
    if (follows or (count.is_first and not count.prefix)) and evidence.is_due(last):
        return Verdict.LIKELY_NEW
    return _taken_for_a_repeat(evidence, last)


def _taken_for_a_repeat(evidence: Evidence, last: Heard) -> Verdict:
    return Verdict.LIKELY_REPEAT if evidence.is_due(last) else Verdict.REPEAT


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


def _too_soon(
    evidence: Evidence, count: SequenceNumber, last: Heard, applied: list[Heard], climbing: bool
) -> bool:
    """Whether it comes on the heels of the last report, as a replay from the first id would."""
    if not _just_now(evidence, applied[-1]):
        return False
    if evidence.event.redelivered:
        return True
    if evidence.event.kind != "completed" or abs(count.number) > REACH:
        return False
    quick_machine = climbing or any(each.kind == "completed" for each in applied)
    return not (quick_machine and _just_now(evidence, last))


def _just_now(evidence: Evidence, earlier: Heard) -> bool:
    return abs(evidence.now - earlier.recorded_at) < evidence.resend_s


def _number(earlier: Heard) -> int:
    count = SequenceNumber.of(earlier.event_id)
    return count.number if count else 0
