"""A controller's state tag or part counter, read as starts, completions and stops."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from agent.messages.incoming import Down
from agent.scheduling import disruptions, progress
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.events import Reading
from agent.wording import count
from config import Counter, Signal

_LATE_S = 300  # after this long, an older time means that the controller's clock was set back


def read(draft: Draft, reading: Reading) -> None:
    signal = draft.settings.machines[draft.machine.name].signals[reading.signal]
    key = _key(signal)
    last = draft.machine.readings.get(key)
    if last and not _is_news(draft, reading, last):
        return
    kept = {"value": reading.value, "job_id": reading.job_id, "at": reading.at, "heard": draft.now}
    draft.say(f"{signal.value or signal.topic} reads {reading.value}")
    before = last["value"] if last else None
    try:
        if signal.counter:
            _count(draft, signal.counter, reading, before)
        elif not draft.event.retained:
            _change_state(draft, signal, reading, before)
    except Rejected as error:
        draft.alert("unknown_job", reading.job_id, str(error))
    draft.set(readings={**draft.machine.readings, key: kept})


def means(value: object, states: Iterable[object]) -> bool:
    """Whether a value is one of the states: "ON" is "on", and 1, "1" and true are alike."""
    return _plain(value) in map(_plain, states)


def _plain(value: object) -> str:
    text = str(value).strip().casefold().removesuffix(".0")
    return {"true": "1", "false": "0"}.get(text, text)


def _key(signal: Signal) -> str:
    """What a signal is stored under: its source and purpose, not its place in the settings."""
    purposes = [
        name for name in ("counter", "started", "completed", "down") if getattr(signal, name)
    ]
    return " ".join(filter(None, [signal.topic or signal.sparkplug, signal.value, *purposes]))


def _is_news(draft: Draft, reading: Reading, last: dict[str, Any]) -> bool:
    if draft.event.retained:
        return False  # of unknown age, so it can only be a first baseline
    older = reading.at and last["at"] and reading.at < last["at"]
    if older and (draft.event.redelivered or draft.now - last["heard"] < _LATE_S):
        return False
    return not means(reading.value, [last["value"]]) or reading.job_id != last["job_id"]


def _change_state(draft: Draft, signal: Signal, reading: Reading, before: object) -> None:
    value, stopped = reading.value, means(reading.value, signal.down)
    if means(value, signal.up) or (signal.down and not signal.up and not stopped):
        disruptions.end_stop(draft, draft.at)
    with suppress(Duplicate):
        if stopped:
            disruptions.down(draft, Down(reason=str(value)))
    # Only straight from running: a controller also reads "ready" after being switched on.
    ran = not signal.started or means(before, signal.started)
    with suppress(Duplicate):
        if means(value, signal.started):
            progress.started(draft, reading)
        elif means(value, signal.completed) and ran:
            job = progress.reported_job(draft, reading.job_id, "a completion")
            if job:
                progress.complete(draft, job)


def _count(draft: Draft, counter: Counter, reading: Reading, before: int | None) -> None:
    if before is None:
        draft.say("counting from there")
        return
    now = int(reading.value)
    rise = (now - before) % 2**counter.bits  # the same whether the counter is signed or not
    if rise > counter.max_jump:
        kind, moved = ("counter_fell", "fell") if now < before else ("counter_jumped", "jumped")
        draft.alert(
            kind,
            None,
            f"the counter {moved} from {before} to {now}; counting goes on from there, "
            "and no job is completed",
        )
        return
    for done in range(rise):
        job = draft.machine.queue.get(reading.job_id or "") or draft.machine.current
        if job is None:
            extra = count(rise - done, "completion")
            draft.alert("no_job", None, f"the counter shows {extra}, but no job is queued")
            return
        # Several at once say nothing of how long each took.
        draft.subject = job
        progress.complete(draft, job, timed=rise == 1)
