"""Who attends to a run. It stands still while nobody does, and that time is not the machine's."""

from agent.scheduling import starts
from agent.scheduling.draft import Draft
from agent.scheduling.lost_time import unstaffed


def hand_over(draft: Draft, person: str | None) -> None:
    """The machine's run goes on with this person."""
    machine, job = draft.machine, draft.machine.in_hand
    if job is None or (job.person == person and not job.paused_at):
        return
    lost = round(unstaffed(machine, draft.settings, job, draft.now), 3) or None
    attended = {"person": person, "paused_at": None, "paused_s": lost}
    draft.update_all((it, attended) for it in machine.all_in_hand)
    draft.say(f"{job.name} goes on" + f" with {person}" * bool(person))


def pause(draft: Draft) -> bool:
    """The machine's run has lost its person. True if it had not begun, which frees the machine."""
    machine, job = draft.machine, draft.machine.in_hand
    if job is None or job.paused_at:
        return False
    if starts.is_unbegun(machine):
        starts.withdraw(draft, "for want of someone to run it")
        return True
    draft.update_all((it, {"person": None, "paused_at": draft.now}) for it in machine.all_in_hand)
    draft.say(f"{job.name} has nobody to attend to it")
    return False
