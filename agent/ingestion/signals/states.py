"""Interprets a new value of a state tag as the start, pause, abort or end of a run.

Besides the last value, the tag's memory may hold:
- `in_run`: the last value is a pause that came after a start;
- `aborted`: the run was aborted, by this signal or another;
- `unlisted`: the values since the start that are in none of the signal's lists;
- `tried`: every value so far, kept until the tag first shows the value that it is watched for.
"""

from dataclasses import replace

from agent.ingestion.signals.readings import Reading
from agent.ingestion.signals.values import Meaning, Memory, means, remembered
from agent.messages.payload import shown
from config import Signal

_UNLISTED_KEPT = 5
# Alert if a tag has shown this many values, and none is the one that it is watched for.
_TRIES = 5


def is_running(signal: Signal, last: Memory) -> bool:
    return "in_run" in last or (means(last.get("value"), signal.started) and "aborted" not in last)


def change_of_state(signal: Signal, reading: Reading, last: Memory | None) -> Meaning:
    value, known = reading.value, last or {}
    before, ran = known.get("value"), is_running(signal, known)
    started, ended = means(value, signal.started), means(value, signal.completed)
    paused, was_paused = means(value, signal.paused), means(before, signal.paused)
    down, aborted = means(value, signal.down), means(value, signal.aborted)
    # An end value normally completes a job only if it directly follows a run, because a controller
    # also reads "ready" after it is switched on.
    unbroken = signal.events and not {"aborted", "unlisted"} & known.keys()
    completes = ended and (ran or unbroken or not signal.started)

    memory = remembered(signal, reading)
    if paused and ran:
        memory |= {"in_run": True, "job_id": known["job_id"] or reading.job_id}
    if aborted:
        memory["aborted"] = True
    meaning = Meaning(
        memory,
        down=down,
        up=means(value, signal.up) or (not signal.up and not down and means(before, signal.down)),
        started=started,
        paused=paused and not was_paused,
        resumed=was_paused and not paused,
        aborted=aborted,
        completed=int(completes),
        broken_off=(ended and not completes) or (started and "before_birth" in known),
        # As a run ends, the controller may show the next job already.
        job_id=(ended and ran and known["job_id"]) or reading.job_id,
    )
    if ended and not completes and before is not None and "aborted" not in known:
        return _untried(signal, replace(meaning, note=f"it follows {before}, not a start"), last)
    if signal.completed and (ran or "unlisted" in known) and not means(value, signal.states):
        return _unlisted(signal, meaning, known)
    return _untried(signal, meaning, last)


def _unlisted(signal: Signal, meaning: Meaning, last: Memory) -> Meaning:
    """Alert, once for each value, when a run shows a value that is in none of the lists."""
    value, earlier = meaning.memory["value"], last.get("unlisted", [])
    if means(value, earlier) or len(earlier) == _UNLISTED_KEPT:
        return replace(meaning, memory={**meaning.memory, "unlisted": earlier})
    resumes = "to `started` if it ends the pause, " * means(last["value"], signal.paused)
    text = (
        f"{_name(signal)} read {shown(value)} during a run. It is in no list, so the run cannot "
        f"complete until it starts again; add it {resumes}to `paused` if the run goes on, to "
        "`aborted` if the job is to be run again, or to `completed`"
    )
    memory = {**meaning.memory, "unlisted": [*earlier, value]}
    return replace(meaning, memory=memory, alert=("unlisted_value", text))


def _untried(signal: Signal, meaning: Meaning, last: Memory | None) -> Meaning:
    """Alert once if a tag keeps changing but has never shown the value that it is watched for."""
    key, awaited = (
        ("started", signal.started) if signal.started else ("completed", signal.completed)
    )
    value = meaning.memory["value"]
    if not awaited or (last and not {"tried", "retained"} & last.keys()) or means(value, awaited):
        return meaning
    tried = [*(last or {}).get("tried", []), value]
    if len(tried) < _TRIES:
        return replace(meaning, memory={**meaning.memory, "tried": tried})
    text = (
        f"{_name(signal)} has read {', '.join(dict.fromkeys(map(shown, tried)))}, but never "
        f"{' or '.join(map(shown, awaited))}; if one of those means {key}, add it to `{key}`"
    )
    return replace(meaning, alert=("unlisted_value", text))


def _name(signal: Signal) -> str:
    return str(signal.each or signal.value or signal.topic)
