"""Reads a controller's state tag or part counter as starts, completions and stops.

A value normally counts only if it differs from the last one, which is stored in the same commit as
its effects. A reading's kind says whether it is live ("signal"), was stated by the controller as it
came online ("birth"), or was buffered while the controller was offline ("history").
"""

from collections.abc import Sequence
from dataclasses import replace

from agent.ingestion.delivery import Delivery
from agent.ingestion.signals.readings import Reading
from agent.ingestion.signals.states import change_of_state, is_running
from agent.ingestion.signals.values import Meaning, Memory, means, remembered
from agent.wording import span
from config import Counter, Signal
from config.topics import takes_in

_SET_BACK_S = 60  # how long a clock that jumped back must keep running before it is believed
_JITTER_S = 5  # how much the delay of live values may vary


def interpret(
    signals: Sequence[Signal], reading: Reading, event: Delivery, last: Memory | None
) -> Meaning | None:
    """What a reading means, given the `last` one of its signal. None if it changes nothing."""
    signal = signals[reading.signal]
    if event.retained:  # its age is unknown, so it can serve only as the first baseline
        memory = {**remembered(signal, reading), "retained": True}
        return None if last else Meaning(memory, note="retained, so only a baseline")
    if reading.kind == "birth":
        meaning = _at_birth(signal, reading, last)
    elif reading.kind == "history":
        meaning = _from_history(signal, reading, last)
    elif last and reading.at and last["at"] and _is_behind(reading.at, last, event.received_at):
        meaning = _behind(signal, reading, event, reading.at, last)
    else:
        meaning = _change(signal, reading, last)
    if meaning and (reading.at or 0) > event.received_at + _SET_BACK_S:
        meaning = replace(meaning, memory={**meaning.memory, "ahead": True})
    if meaning and meaning.completed and _counted_already(signals, reading, event.topic or ""):
        return replace(meaning, completed=0)
    return meaning


def _is_behind(at: float, last: Memory, now: float) -> bool:
    """Whether a value dated `at` is older than the last one.

    It is not if both clocks were set back together. The new value is then dated about now, and the
    last one lies in the future although it did not when it arrived.
    """
    ours_too = last["at"] > now + _SET_BACK_S and "ahead" not in last
    return at < last["at"] and not (ours_too and abs(at - now) < _JITTER_S)


def _change(signal: Signal, reading: Reading, last: Memory | None) -> Meaning | None:
    if last is None or not means(reading.value, [last["value"]]):
        return _new_value(signal, reading, last)
    if reading.job_id not in (None, last["job_id"]):
        return _new_value(signal, reading, last)
    if signal.repeats_count and reading.kind != "birth" and _is_new_event(reading, last):
        return _new_value(signal, reading, last)
    if "retained" in last or "behind" in last:  # no change, but the value is now known to be live
        memory = {key: it for key, it in last.items() if key not in ("retained", "behind")}
        memory |= remembered(signal, reading)
        return Meaning(memory, down=means(reading.value, signal.down))
    return None


def _is_new_event(reading: Reading, last: Memory) -> bool:
    return reading.stamp is None or reading.stamp != last.get("stamp", last["at"])


def _new_value(signal: Signal, reading: Reading, last: Memory | None) -> Meaning:
    if not signal.counter:
        return change_of_state(signal, reading, last)
    meaning = Meaning(remembered(signal, reading), job_id=reading.job_id)
    if signal.counter.increments:  # A birth only states the last increment again.
        pieces = 0 if reading.kind == "birth" else int(reading.value)
        return _count(meaning, signal.counter, 0, pieces)
    return _count(meaning, signal.counter, last["value"] if last else None, int(reading.value))


def _count(meaning: Meaning, counter: Counter, before: int | None, now: int) -> Meaning:
    if before is None:
        return replace(meaning, note="counting from there")
    rise = (now - before) % 2**counter.bits  # this is right for signed and unsigned counters alike
    if 0 <= now < before < (half := 2 ** (counter.bits - 1)) and counter.bits > 8:
        rise -= half  # A signed word may also run to its largest value, and start again at 0.
    if rise <= counter.max_jump:
        return replace(meaning, completed=rise)
    moved = "fell" if now < before else "jumped"
    text = f"the counter {moved} from {before} to {now}; no job is completed, and counting goes on"
    doubt = ". If that was a failed reading, set the signal's `quality`" * (not now)
    return replace(meaning, alert=(f"counter_{moved}", f"{text} from there{doubt}"))


def _behind(
    signal: Signal, reading: Reading, event: Delivery, at: float, last: Memory
) -> Meaning | None:
    """Handle a value that is dated before the last one.

    It is ignored as a replay, unless such values keep pace with the agent's clock for
    `_SET_BACK_S`. That shows that the controller's clock was set back, and its values count again.
    """
    if is_running(signal, last) and not means(
        reading.value, signal.started + signal.completed + signal.paused
    ):
        # A gateway dates a value such as "unavailable" by its own clock, which may be behind. If
        # that value were ignored, the next idle value would wrongly complete the run.
        return _new_value(signal, replace(reading, at=last["at"]), last)
    if event.redelivered:
        return None
    lag = event.received_at - at
    since, first_lag = last.get("behind") or (None, lag)
    if since is None or abs(lag - first_lag) > _JITTER_S:
        memory = {**last, "behind": [event.received_at, lag]}
        return Meaning(memory, note="older than the last value, so passed over")
    if event.received_at - since < _SET_BACK_S:
        return None
    text = (
        f"the controller's clock was set back; its values were passed over for "
        f"{span(event.received_at - since)}, so check which job is current"
    )
    meaning = _change(signal, reading, last)
    return meaning and replace(meaning, alert=meaning.alert or ("clock_set_back", text))


def _at_birth(signal: Signal, reading: Reading, last: Memory | None) -> Meaning | None:
    """Interpret a value that the controller states as it comes online.

    A counter's rise counts, and a stop begins or ends. A state starts and completes no job, because
    nothing shows how the machine got there.
    """
    if (meaning := _change(signal, reading, last)) is None:
        return None
    memory = dict(meaning.memory)
    if last and last["at"]:
        memory["at"] = max(last["at"], reading.at or 0)
    if signal.counter:
        return replace(meaning, memory=memory)
    if last:
        memory["before_birth"] = last.get("before_birth", last)
    text = (
        f"{signal.value} became {reading.value} unheard; if a job was finished and the controller "
        "sends no history, report the job as completed"
    )
    alert = ("missed_change", text) if last and meaning.completed else None
    # Nor is it known when a pause began or ended, so the run's duration is not learned from.
    untimed = meaning.paused or meaning.resumed
    return replace(
        meaning, memory=memory, started=False, completed=0, broken_off=untimed, alert=alert
    )


def _from_history(signal: Signal, reading: Reading, last: Memory | None) -> Meaning | None:
    """Interpret a value that the controller buffered while it was offline.

    Such values arrive after the birth, but follow on from the last value that was heard before it.
    """
    if not (reading.at and last and last["at"]):
        return None
    if reading.at > last["at"]:
        return _change(signal, reading, last)
    before = last.get("before_birth")
    if not (before and before["at"] and reading.at > before["at"]):
        return None
    if (meaning := _change(signal, reading, before)) is None:
        return None
    # The birth has already said whether the machine is down now, and an older value must not undo
    # that.
    return replace(meaning, memory={**last, "before_birth": meaning.memory}, down=False, up=False)


def _counted_already(signals: Sequence[Signal], reading: Reading, topic: str) -> bool:
    """Whether an earlier signal reads the same completion from the same field of this message."""
    signal = signals[reading.signal]
    return any(
        (other.each, other.value, other.sparkplug) == (signal.each, signal.value, signal.sparkplug)
        and (other.topic is None or takes_in(other.topic, topic))
        and (other.counter if signal.counter else means(reading.value, other.completed))
        for other in signals[: reading.signal]
    )
