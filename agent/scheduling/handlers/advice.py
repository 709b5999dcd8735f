"""Alerts the planner to the moves that would help a machine which is down for a long time."""

from agent.scheduling.draft import Draft
from agent.scheduling.events import Advice
from agent.wording import money


def apply(draft: Draft, advice: Advice) -> None:
    if not draft.machine.is_down:
        return
    draft.set(advised_at=max(draft.now, draft.machine.down_since or 0))
    if not advice.moves:
        draft.say("no move to another machine would help")
        return
    moves = "; ".join(
        f"{job.name}{f' ({job.step})' if job.step else ''} to {to} "
        + (
            f"({before:.0%} to {after:.0%} on time)"
            if after - before >= 0.01
            else "(for the others' sake)"
        )
        for job, to, before, after, _ in advice.moves
    )
    draft.alert(
        "moves_would_help",
        advice.moves[0].job.name,
        f"{draft.machine.name} is down for long. These moves would save about "
        f"{money(advice.saving)} in all: {moves}",
    )
