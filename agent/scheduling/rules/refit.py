"""A processing time has been learned anew."""

from dataclasses import replace

from agent.scheduling.draft import Draft
from agent.scheduling.events import Refit
from agent.scheduling.planning import replan_later
from agent.wording import count, span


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
    )
    draft.adopt(model)
    scrap = f", and {model.scrap:.1%} of its runs are scrapped" if model.scrap else ""
    draft.say(
        f"{model.product} now takes {span(model.processing.mean)} ± {span(model.processing.sd)}"
        f"{scrap} (model {model.version}, from {count(model.samples, 'job')})"
    )
    replan_later(draft)
