"""Handles a controller's message: stores its signals' values, and acts on what each one means."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

from agent.ingestion.signals.message import Interpreted, follow
from agent.ingestion.signals.readings import Reading, Readings
from agent.ingestion.signals.values import Meaning
from agent.messages.incoming import Down
from agent.messages.outgoing import Alert
from agent.scheduling.draft import Draft, Duplicate, Rejected
from agent.scheduling.handlers import completed, down, progress, started
from agent.scheduling.holds import NOT_BEGUN
from agent.scheduling.pauses import begin_pause, end_pause
from agent.scheduling.reports import ends_cancelled_run, reported_job
from agent.scheduling.stops import end_stop
from agent.wording import count
from config import Signal

_ALERTS_OF_A_KIND = 3  # the most that one message sends; the log's summary still has them all
# If the counter has run past the end of a lot by more than this share of it, the time at which the
# lot ended is too uncertain to learn from.
_OVERSHOOT = 0.05


def apply(draft: Draft, message: Readings) -> None:
    signals = [_for_lots(draft, it) for it in draft.settings.machines[draft.machine.name].signals]
    steps, stored, repeated = follow(signals, message, draft.event, draft.machine.readings)
    if repeated:
        _pass_over(draft, steps)
        return
    draft.set(readings=stored)
    for aliases in message.aliases:
        draft.say(f"{aliases.source}: its aliases are {'noted' if aliases.types else 'void'}")
    for reading, meaning in steps:
        if meaning:
            draft.date(reading.at)
            _act(draft, signals[reading.signal], reading, meaning)
    if len(steps) > 1:
        _thin_out_alerts(draft)


def _pass_over(draft: Draft, steps: list[Interpreted]) -> None:
    """Ignore a repeated message, but alert if it could have been a new completion."""
    if any(meaning and meaning.completed and not reading.stamp for reading, meaning in steps):
        draft.alert(
            "possible_repeat",
            None,
            f"the last message on {draft.event.topic} came again after a lost connection, and "
            "counts once. With no `time` it cannot be told from a new one that reads the same, "
            "so check which job is current",
        )


def _act(draft: Draft, signal: Signal, reading: Reading, meaning: Meaning) -> None:
    draft.say(f"{signal.each or signal.value or signal.topic} reads {reading.value}")
    if meaning.note:
        draft.say(meaning.note)
    if meaning.alert:
        draft.alert(meaning.alert[0], None, meaning.alert[1])
    if meaning.resumed or meaning.completed or meaning.aborted:
        end_pause(draft)
    if meaning.up:
        end_stop(draft, draft.at)
    if meaning.down:
        with suppress(Duplicate):
            down.apply(draft, Down(reason=str(reading.value)))
    if meaning.broken_off and (job := draft.machine.current) and job.state == "running":
        draft.update(job, sample="untimed")
    if meaning.paused:
        begin_pause(draft)
    if meaning.aborted:
        _abort(draft, signal)
    try:
        with suppress(Duplicate):
            _advance(draft, signal, reading, meaning)
    except Rejected as error:
        draft.alert("unknown_job", meaning.job_id, str(error))


def _abort(draft: Draft, signal: Signal) -> None:
    """Put the running job back to wait for a new start signal, as if it had never started."""
    machine, job = draft.machine, draft.machine.current
    if ends_cancelled_run(draft) or job is None or machine.running_since(job) is None:
        return
    if signal.started and job.state != "running":
        return
    again = {"state": "waiting", "sample": None, "alerted": None, **NOT_BEGUN}
    draft.subject, *_ = draft.update_all((it, again) for it in machine.all_in_hand)
    draft.say(f"{job.job_id} aborted, to run again for the same date")
    draft.needs_replan = True


def _advance(draft: Draft, signal: Signal, reading: Reading, meaning: Meaning) -> None:
    """Apply the start, the completions or the counted pieces that a reading stands for."""
    if meaning.started:
        started.apply(draft, reading)
    left = meaning.completed  # jobs or, for a counter, pieces
    while left:
        if meaning.job_id is None and ends_cancelled_run(draft):
            left -= 1
            continue
        if not signal.counter:
            job = reported_job(draft, meaning.job_id, "a completion")
        elif not (job := draft.machine.queue.get(meaning.job_id or "") or draft.machine.current):
            extra = count(left, "completion")
            draft.alert("no_job", None, f"the counter shows {extra}, but no job is queued")
        if job is None:
            return
        draft.subject = job
        # A reading that completes several jobs does not show how long each of them took. Nor does
        # a count that the controller states as it comes online (a birth).
        timed = left == meaning.completed and reading.kind != "birth"
        needed = max(job.quantity - (job.made or 0), 1) if signal.counter else 1
        if draft.machine.holds:  # an oven's counter counts its loads
            needed = 1
        if left < needed:
            progress.note_pieces(draft, job, (job.made or 0) + left, timed=timed)
            return
        left -= needed
        completed.complete(draft, job, timed=timed and left <= _OVERSHOOT * job.quantity)
        # The job has left the queue, but a later reading in this message may still name it.
        ended = replace(job, **draft.changes.jobs[job.job_id])
        draft.past = replace(draft.past, finished={**draft.past.finished, job.job_id: ended})


def _for_lots(draft: Draft, signal: Signal) -> Signal:
    """The signal, with its counter's `max_jump` raised to allow for the lots that are queued.

    A counter may be read only now and then, so it can rise by the rest of the current lot and all
    of the next. The allowance stops at a quarter of the counter's range, because a larger rise is
    more likely a reset that looks like a wrap-around.
    """
    if not (counter := signal.counter):
        return signal
    lots = (job for job in islice(draft.machine.queue.values(), 2) if job.quantity > 1)
    pieces = min(sum(job.quantity - (job.made or 0) for job in lots), 2**counter.bits // 4)
    if pieces <= 0:
        return signal
    wider = counter.model_copy(update={"max_jump": counter.max_jump + pieces})
    return signal.model_copy(update={"counter": wider})


def _thin_out_alerts(draft: Draft) -> None:
    kinds, kept = [], []
    for message in draft.messages:
        if isinstance(message, Alert):
            kinds.append(message.kind)
            if message in kept or kinds.count(message.kind) > _ALERTS_OF_A_KIND:
                continue
        kept.append(message)
    draft.messages[:] = kept
