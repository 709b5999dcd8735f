"""Adopts a processing time that was refitted in the background, as the model's next version."""

from dataclasses import replace

from agent.scheduling.draft import Draft
from agent.scheduling.events import Refit
from agent.scheduling.planning import replan_later
from agent.scheduling.shop import Model
from agent.scheduling.wording import lots_in_words
from agent.wording import count, span
from solver import Processing
from storage.records import Values


def apply(draft: Draft, event: Refit) -> None:
    last = draft.machine.models[event.product]
    model = replace(
        last,
        version=last.version + 1,
        created_at=draft.now,
        processing=event.processing,
        samples=event.samples,
        scrap=event.scrap.share,
        runs=event.scrap.runs,
        with_handling=event.with_handling,
        lots=event.lots.to_dict() if event.lots else _unlearned(draft, last),
    )
    draft.adopt(model)
    scrap = f", and {model.scrap:.1%} of its runs are scrapped" if model.scrap else ""
    time, jobs = f"{span(model.processing.mean)} ± {span(model.processing.sd)}", model.samples
    if event.lots:
        time, jobs = lots_in_words(event.lots), event.lots.seen
    source = f"model {model.version}, from {count(jobs, 'job')}"
    draft.say(f"{model.product} now takes {time}{scrap} ({source})")
    replan_later(draft)


def _unlearned(draft: Draft, model: Model[Processing]) -> Values | None:
    """The lot times from the settings, which apply while there is no finished lot to learn from."""
    product = draft.settings.operations.get(model.product)
    lots = product.made_on(draft.machine.name).lots if product else None
    return lots.to_dict() if lots else None
