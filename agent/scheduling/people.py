"""Who attends to a run. It stands still while nobody does, and that time is not the machine's."""

from agent.scheduling import starts
from agent.scheduling.draft import Draft
from agent.scheduling.lost_time import unstaffed
from agent.scheduling.shop.machine import with_hours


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


def whoever_started(draft: Draft) -> str | None:
    """Who has begun a job that had no signal, where the dispatch rule would find nobody free.

    It must be someone who was sent to another machine and has not begun there, so that signal is
    withdrawn. Otherwise the run would count as standing still while it is being worked on.
    """
    machine, settings = draft.machine, draft.settings
    sent_to = {
        person: [it for it in draft.group().values() if it.in_hand and it.in_hand.person == person]
        for person in settings.crews.get(machine.name, ())
        if with_hours(settings.calendar_of_person(person), machine.hours, person).is_open(draft.now)
    }
    for person, others in sent_to.items() if all(sent_to.values()) else ():
        if all(map(starts.is_unbegun, others)):
            for other in others:
                starts.withdraw(draft.on(other.name), f"since {person} is at {machine.name}")
            return person
    return None
