"""Which models a machine uses, and which durations it may learn from."""

import json
import shlex
from dataclasses import replace
from hashlib import sha256

import config
from agent.scheduling.draft import Draft
from agent.scheduling.lost_time import worked
from agent.scheduling.shop import Floor, Job, Model
from agent.scheduling.times import HOUR, duration_model
from agent.wording import span
from solver import Processing
from solver.learning import is_suspect


def ensure_model(draft: Draft, name: str) -> Model[Processing]:
    """The machine's model of a product. Editing the product's distribution starts it afresh."""
    product, model = draft.settings.products[name], draft.machine.models.get(name)
    configured = _digest([product.model.to_dict(), product.learn])
    if model is None or model.configured != configured:
        version, since = (model.version + 1, draft.now) if model else (1, 0.0)
        model = Model(name, version, draft.now, product.model, 0, configured, since, product.scrap)
        draft.adopt(model)
    elif not model.runs and model.scrap != product.scrap:
        model = replace(model, version=model.version + 1, created_at=draft.now, scrap=product.scrap)
        draft.adopt(model)
    return model


def ensure_floor(draft: Draft) -> None:
    """Editing the machine's handling, stops or `learn` starts its floor afresh."""
    last, floor = draft.machine.floor, configured_floor(draft.settings.machines[draft.machine.name])
    if last.configured != floor.configured and (last.version or floor.handling or floor.stop):
        since = draft.now if last.version else 0.0
        floor = replace(floor, version=last.version + 1, created_at=draft.now, since=since)
        draft.adopt_floor(floor)


def configured_floor(entry: config.Machine) -> Floor[Processing]:
    handling, stops = entry.handling_model, entry.stops
    if entry.learn and not (handling or stops):
        return Floor()
    given = [handling and handling.to_dict(), stops and stops.model_dump(), entry.learn]
    floor = Floor(handling=handling, configured=_digest(given))
    if stops is None:
        return floor
    lasting = Processing.from_dict({"distribution": "exponential", "mean": stops.lasting})
    return replace(floor, stop_rate=HOUR / stops.every, stop=lasting)


def take_sample(draft: Draft, job: Job) -> None:
    """Note how long a completed job took. An odd duration is flagged, and never dropped."""
    if job.started_at is None or job.completed_at is None or job.sample == "excluded":
        return
    duration = worked(draft.machine, draft.settings, job.started_at, job.completed_at)
    if duration <= 0 or job.sample == "untimed":
        draft.update(job, duration_s=None, sample="untimed")
        return
    processing = duration_model(draft.machine, job)
    suspect = is_suspect(processing, duration)
    draft.update(job, duration_s=duration, sample="suspect" if suspect else "used")
    product = draft.settings.products.get(job.product)
    if suspect and product and product.learn:
        draft.alert(
            "suspect_sample",
            job.job_id,
            f"{job.job_id} took {span(duration)} where {span(processing.mean)} is usual. "
            "If that is not how long it really took, keep it out of learning: duetime exclude "
            f"{shlex.quote(job.job_id)} --machine {draft.machine.name} --reason '...'",
        )


def _digest(settings: object) -> str:
    return sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:16]
