"""Which processing-time model a machine uses, and which durations it may learn from."""

import json
import shlex
from hashlib import sha256

from agent.scheduling.draft import Draft
from agent.scheduling.planning import worked
from agent.scheduling.shop import Job, Model
from agent.wording import span
from solver import Processing
from solver.learning import is_suspect

_NOTICEABLE = 0.05  # of a standard deviation


def ensure_model(draft: Draft, name: str) -> Model[Processing]:
    """The machine's model of a product. Editing the product's distribution starts it afresh."""
    product, model = draft.settings.products[name], draft.machine.models.get(name)
    described = json.dumps([product.model.to_dict(), product.learn], sort_keys=True)
    configured = sha256(described.encode()).hexdigest()[:16]
    if model is None or model.configured != configured:
        version, since = (model.version + 1, draft.now) if model else (1, 0.0)
        model = Model(name, version, draft.now, product.model, 0, configured, since)
        draft.adopt(model)
    return model


def worth_a_version(old: Processing, new: Processing) -> bool:
    """Whether a refit differs enough to matter: each version is stored, and moves the starts."""
    noticeable = _NOTICEABLE * max(old.sd, old.mean / 100)
    shifts = (new.mean - old.mean, new.sd - old.sd, (new.mean_error - old.mean_error) * old.mean)
    return max(map(abs, shifts)) > noticeable


def take_sample(draft: Draft, job: Job) -> None:
    """Note how long a completed job took. An odd duration is flagged, and never dropped."""
    if job.started_at is None or job.completed_at is None or job.sample == "excluded":
        return
    duration = worked(draft.machine, draft.settings, job.started_at, job.completed_at)
    if duration <= 0 or job.sample == "untimed":
        draft.update(job, duration_s=None, sample="untimed")
        return
    processing = draft.machine.models[job.product].processing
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
