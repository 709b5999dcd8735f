"""Which models a machine uses, and which durations it may learn from."""

import json
import shlex
from dataclasses import replace
from hashlib import sha256

import config
from agent.scheduling.draft import Draft
from agent.scheduling.learning.lots import habits_of, is_one_piece, setting_of
from agent.scheduling.lost_time import head_start, unstaffed, worked
from agent.scheduling.shop import Floor, Job, Model
from agent.scheduling.times import HOUR, NO_TIME, duration_model
from agent.scheduling.wording import for_lot
from agent.wording import span
from config import Product
from solver import Processing
from solver.estimate.lot_learning import Habits, learn_lots
from solver.estimate.lots import Lots
from solver.learning import is_suspect


def ensure_model(draft: Draft, name: str, *, borrow: bool = True) -> Model[Processing]:
    """The machine's model of a product. Editing the product's times starts it afresh.

    Until it has finished a lot here, it can `borrow` from the machine's other products.
    """
    product = draft.settings.operations[name].made_on(draft.machine.name)
    last, lots = draft.machine.models.get(name), product.lots
    times: list[object] = [product.model.to_dict(), product.learn]
    if lots and product.states_lots:
        times.append(lots.to_dict())
    configured = _digest(times)
    if last and last.configured == configured:
        model = last if last.runs else replace(last, scrap=product.scrap)
    else:
        model = Model(
            name, 0, 0, product.model, 0, configured, draft.now if last else 0.0, product.scrap
        )
    model = replace(
        model, family=product.family, lots=model.lots or (lots.to_dict() if lots else None)
    )
    if borrow and product.learn and (habits := habits_of(draft.machine)):
        model = _borrowing(model, product, habits)
    if model != last:
        model = replace(model, version=last.version + 1 if last else 1, created_at=draft.now)
        draft.adopt(model)
    return model


def _borrowing(model: Model[Processing], product: Product, habits: Habits) -> Model[Processing]:
    if model.lots and model.lots["seen"]:
        return model
    if model.samples:  # single pieces have shown its pace
        per_cycle = setting_of(product).per_cycle
        lots = replace(
            Lots.of(model.processing), spread=round(habits.spread, 3), per_cycle=per_cycle
        )
    else:
        lots = learn_lots(setting_of(product), [], habits)
    return replace(model, lots=lots.to_dict())


def ensure_floor(draft: Draft) -> None:
    """Editing the machine's handling, stops or `learn` starts its floor afresh."""
    last, floor = draft.machine.floor, configured_floor(draft.settings.machines[draft.machine.name])
    is_edited = last.version and last.configured != floor.configured
    is_first = not last.version and (floor.handling or floor.stop or floor.allowance)
    if is_edited or is_first:
        since = draft.now if last.version else 0.0
        floor = replace(floor, version=last.version + 1, created_at=draft.now, since=since)
        draft.adopt_floor(floor)


def ensure_limits(draft: Draft) -> None:
    """Put on record who can run the machine and what it holds, as the settings now have them."""
    name, settings = draft.machine.name, draft.settings
    crew, holds = settings.crews.get(name, ()), settings.machines[name].holds
    if crew or draft.machine.crew:
        draft.set(crew=list(crew))
    draft.set(holds=holds.model_dump(exclude_none=True) if holds else None)


def configured_floor(entry: config.Machine) -> Floor[Processing]:
    """The allowance is left out of the digest, since editing it need not undo what was learned."""
    handling, stops, allowance = entry.handling_model, entry.stops, entry.allowance or None
    if entry.learn and not (handling or stops):
        return Floor(allowance=allowance)
    given = [handling and handling.to_dict(), stops and stops.model_dump(), entry.learn]
    floor = Floor(handling=handling, configured=_digest(given), allowance=allowance)
    if stops is None:
        return floor
    lasting = Processing.from_dict({"distribution": "exponential", "mean": stops.lasting})
    return replace(floor, stop_rate=HOUR / stops.every, stop=lasting)


def take_sample(draft: Draft, job: Job) -> None:
    """Note how long a completed job took. An odd duration is flagged, and a long one never dropped.

    A lot's pace is learned as a ratio, so one that took next to no time would outweigh all others.
    """
    if job.started_at is None or job.completed_at is None or job.sample == "excluded":
        return
    duration = worked(draft.machine, draft.settings, job.started_at, job.completed_at)
    duration = round(duration - (job.paused_s or 0), 3)
    # A run that ended while nobody was to attend to it cannot have stood still for all that time.
    stood = unstaffed(draft.machine, draft.settings, job, job.completed_at) > (job.paused_s or 0)
    if duration <= 0 or stood or job.sample == "untimed":
        draft.update(job, duration_s=None, sample="untimed")
        return
    processing = duration_model(draft.machine, job)
    before = head_start(draft.machine, draft.settings, job, job.started_at) if job.set_up else 0
    suspect = is_suspect(processing, duration) and is_suspect(processing, duration + before)
    lot = for_lot(
        draft.machine.timed_pieces(job.quantity - (job.made_before or 0)), bool(job.set_up)
    )
    tapped = duration < NO_TIME * processing.mean and duration + before < processing.mean
    if suspect and tapped and not is_one_piece(job):
        draft.update(job, duration_s=None, sample="untimed")
        advice = "Nothing is learned from that. If it really is so quick, correct its time"
    else:
        draft.update(job, duration_s=duration, sample="suspect" if suspect else "used")
        advice = (
            "If that is not how long it really took, keep it out of learning: duetime exclude "
            f"{shlex.quote(job.name)} --machine {draft.machine.name} --reason '...'"
        )
    product = draft.settings.operations.get(job.operation)
    if suspect and product and product.learn:
        draft.alert(
            "suspect_sample",
            job.job_id,
            f"{job.job_id} took {span(duration)} where {span(processing.mean)} is usual{lot}. "
            + advice,
        )


def _digest(settings: object) -> str:
    return sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]
