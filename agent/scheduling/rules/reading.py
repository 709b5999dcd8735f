"""A controller's signal changes: remember its value, and do what that means."""

from collections.abc import Sequence
from contextlib import suppress

from agent.messages.incoming import Down
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.events import Reading
from agent.scheduling.reports import ends_cancelled_run, reported_job
from agent.scheduling.rules import completed, down, started
from agent.scheduling.signals.meaning import Meaning, interpret
from agent.scheduling.stops import end_stop
from agent.wording import count
from config import Signal


def apply(draft: Draft, reading: Reading) -> None:
    signals = draft.settings.machines[draft.machine.name].signals
    signal, key = signals[reading.signal], _key(signals, reading.signal)
    meaning = interpret(signals, reading, draft.event, draft.machine.readings.get(key))
    if meaning is None:
        return
    draft.set(readings={**draft.machine.readings, key: meaning.memory})
    draft.say(f"{signal.value or signal.topic} reads {reading.value}")
    if meaning.note:
        draft.say(meaning.note)
    if meaning.alert:
        draft.alert(meaning.alert[0], None, meaning.alert[1])
    if meaning.up:
        end_stop(draft, draft.at)
    if meaning.down:
        with suppress(Duplicate):
            down.apply(draft, Down(reason=str(reading.value)))
    if meaning.broken_off and (job := draft.machine.current) and job.state == "running":
        draft.update(job, sample="untimed")
    try:
        with suppress(Duplicate):
            _advance(draft, signal, reading, meaning)
    except Rejected as error:
        draft.alert("unknown_job", meaning.job_id, str(error))


def _advance(draft: Draft, signal: Signal, reading: Reading, meaning: Meaning) -> None:
    if meaning.started:
        started.apply(draft, reading)
    for done in range(meaning.completed):
        if meaning.job_id is None and ends_cancelled_run(draft):
            continue
        if not signal.counter:
            job = reported_job(draft, meaning.job_id, "a completion")
        elif not (job := draft.machine.queue.get(meaning.job_id or "") or draft.machine.current):
            extra = count(meaning.completed - done, "completion")
            draft.alert("no_job", None, f"the counter shows {extra}, but no job is queued")
        if job is None:
            return
        draft.subject = job
        # Several at once, or one found at a birth, say nothing of how long each took.
        completed.complete(draft, job, timed=meaning.completed == 1 and draft.event.kind != "birth")


def _key(signals: Sequence[Signal], number: int) -> str:
    """What a signal is stored under: its source and purpose, not its place in the settings."""
    *earlier, key = map(_purpose, signals[: number + 1])
    return f"{key} {earlier.count(key)}" if key in earlier else key


def _purpose(signal: Signal) -> str:
    uses = [name for name in ("counter", "started", "completed", "down") if getattr(signal, name)]
    return " ".join(filter(None, [signal.topic or signal.sparkplug, signal.value, *uses]))
